package roster

import (
	"context"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/groupaware/groupaware/internal/roster/merge"
	"github.com/groupaware/groupaware/internal/source"
	"github.com/groupaware/groupaware/internal/textfile"
	"github.com/groupaware/groupaware/site"
)

// reader is what the readers of all formats share: options, the log, ids, roles and the sites so far.
type reader struct {
	ctx   context.Context
	opts  source.Options
	src   *source.Source
	rules merge.Rules

	sites map[string]*merge.Roster
	// spellings holds the first use of each id, by its folded form.
	spellings map[spelling]firstUse
	roleMap   map[string]string // by word
	roles     map[roleKey]*merge.Role

	bytesDone, bytesNow, bytesTotal int // before this file, in it, and in all
}

// spelling is an id, folded, among those that must not be confused with it.
type spelling struct{ kind, site, folded string }

type firstUse struct {
	id string
	at source.Position
}

type roleKey struct {
	text   string
	hidden bool
}

// leaveOut is the role that a role map gives to rows that are not wanted.
const leaveOut = "-"

func newReader(ctx context.Context, name string, opts source.Options) (*reader, error) {
	r := &reader{
		ctx: ctx, opts: opts, src: &source.Source{Name: name},
		sites: map[string]*merge.Roster{}, spellings: map[spelling]firstUse{},
		roleMap: map[string]string{}, roles: map[roleKey]*merge.Role{},
		bytesNow: 1000, bytesTotal: 1000,
	}
	for _, from := range slices.Sorted(maps.Keys(opts.RoleMap)) {
		word, to := textfile.Word(from), textfile.Tidy(opts.RoleMap[from])
		if to == "" {
			return nil, fmt.Errorf("the role map gives no role for %.80q; %q leaves its rows out", from, leaveOut)
		}
		if other, twice := r.roleMap[word]; twice && other != to {
			return nil, fmt.Errorf("the role map gives %.80q two roles: %.80q and %.80q", from, other, to)
		}
		r.roleMap[word] = to
	}
	if opts.Site != "" {
		id, err := site.CleanID(opts.Site)
		if err != nil {
			return nil, fmt.Errorf("the site %.80q %w", opts.Site, err)
		}
		r.opts.Site = id
	}
	return r, nil
}

func (r *reader) finish() {
	if r.src.Format != source.OneRoster && (r.opts.Sections || r.opts.Usernames || !r.opts.AsOf.IsZero()) {
		r.src.Warnf(source.Position{File: r.src.Name}, "--sections, --usernames and --as-of are for OneRoster, and do not apply here")
	}
	r.src.Sites = append(r.src.Sites, sitesOf(r.sites)...)
	r.opts.Report(r.bytesTotal, r.bytesTotal)
	r.spellings = nil
}

func sitesOf(rosters map[string]*merge.Roster) []source.Site {
	sites := make([]source.Site, 0, len(rosters))
	for _, id := range slices.Sorted(maps.Keys(rosters)) {
		sites = append(sites, rosters[id].Site())
	}
	return sites
}

// ignoreSite warns, since whoever gives --site may think that it narrows the load.
func (r *reader) ignoreSite() {
	if r.opts.Site != "" {
		r.src.Warnf(source.Position{File: r.src.Name}, "--site does not apply: the roster names its own sites, and all of them are loaded")
	}
}

// site returns the roster of a site, which it adds if need be.
func (r *reader) site(id string, at source.Position) *merge.Roster {
	roster, ok := r.sites[id]
	if !ok {
		roster = &merge.Roster{Rules: r.rules, ID: id, At: at, Groups: map[string]merge.Group{}}
		r.sites[id] = roster
	}
	return roster
}

// suspect reports a sign that a feed is cut short, which stops the load unless it is forced.
func (r *reader) suspect(at source.Position, format string, args ...any) {
	if message := fmt.Sprintf(format, args...); r.opts.Force {
		r.src.Warnf(at, "%s", message)
	} else {
		r.src.Errorf(at, "%s; the feed may be cut short (--force loads it as it is)", message)
	}
}

// row is a row of a table, with its place.
type row struct {
	textfile.Row
	at source.Position
}

// rowsBetweenReports is how often progress is reported and a cancelled load is noticed.
const rowsBetweenReports = 4096

// each calls visit for every row of a table, and returns how many there were.
func (r *reader) each(table *textfile.Table, visit func(row)) (int, error) {
	count, allFull := 0, true
	for next, err := range table.Rows() {
		if err != nil {
			return count, err
		}
		if count%rowsBetweenReports == 0 {
			if err := r.ctx.Err(); err != nil {
				return count, err
			}
			r.opts.Report(r.bytesDone+int(next.Progress()*float64(r.bytesNow)), r.bytesTotal)
		}
		current := row{next, source.Position{File: table.Name, Line: next.Line()}}
		if next.Unended() && next.Short() && allFull && count > 0 {
			r.cutShort(current.at)
		}
		count, allFull = count+1, allFull && !next.Short()
		visit(current)
	}
	for _, note := range table.Notes {
		r.src.Warnings.Add(problem(note))
	}
	return count, nil
}

func (r *reader) cutShort(at source.Position) {
	const message = "the last row is shorter than all others, and has no line end"
	if r.rules.Typed {
		r.src.Warnf(at, "%s; check that the file is not cut short", message)
	} else {
		r.suspect(at, message)
	}
}

// id returns the id in a column, or reports why there is none. Ids of one kind, within a site if one is given, must
// not look alike.
func (r *reader) id(row row, column int, kind, within string) (string, bool) {
	text := row.Text(column)
	if text == "" {
		r.src.Errorf(row.at, "the row has no %s", kind)
		return "", false
	}
	if fault := idFault(row, column); fault != "" {
		r.src.Errorf(row.at, "the %s %s %s", kind, row.Quote(column), fault)
		return "", false
	}
	key := spelling{kind, within, textfile.FoldCase(text)}
	known, seen := r.spellings[key]
	if seen && known.id == text {
		return known.id, true
	}
	id := strings.Clone(text)
	if !seen {
		key.folded = textfile.FoldCase(id)
		r.spellings[key] = firstUse{id, row.at}
		return id, true
	}
	// A feed's ids come from a database, in which both may be real. In a typed table one is nearly always a slip.
	const message = "the %s %s differs only in case or spacing from %.80q at %s; %s"
	if r.rules.Typed {
		r.src.Errorf(row.at, message, kind, row.Quote(column), known.id, known.at, "write it in one way")
		return "", false
	}
	if key.folded = "\x00" + id; r.spellings[key].id == "" { // Warn once for each spelling.
		r.spellings[key] = firstUse{id, row.at}
		r.src.Warnf(row.at, message, kind, row.Quote(column), known.id, known.at, "they are kept apart")
	}
	return id, true
}

func idFault(row row, column int) string {
	text := row.Text(column)
	if doubt := row.Doubt(column); doubt != "" {
		return doubt
	}
	if strings.ContainsFunc(text, unicode.IsControl) {
		return "holds a line break, a tab or another control character"
	}
	if _, err := site.CleanID(text); err != nil {
		return err.Error()
	}
	return ""
}

// role returns the role in a column, after the role map and then the format's own names. It returns nil for a row
// that is wrong or is left out.
func (r *reader) role(row row, column int, names map[string]string) *merge.Role {
	key := roleKey{row.Text(column), row.Withheld()}
	if key.text == "" {
		r.src.Errorf(row.at, "the row has no role")
		return nil
	}
	role, known := r.roles[key]
	if !known {
		key.text = strings.Clone(key.text)
		role = r.newRole(row, column, key.text, names)
		r.roles[key] = role
	}
	if role == nil {
		r.src.Omit("rows with a role that is left out", 1)
	}
	return role
}

func (r *reader) newRole(row row, column int, text string, names map[string]string) *merge.Role {
	word := textfile.Word(text)
	if to, ok := r.roleMap[word]; ok {
		if to == leaveOut {
			return nil
		}
		return merge.NewRole(to, fmt.Sprintf("%.80q (which the role map gives for %s)", to, row.Quote(column)))
	}
	switch to := names[word]; to {
	case "":
		return merge.NewRole(text, row.Quote(column))
	case leaveOut:
		r.src.Warnf(row.at, "rows with the role %s are left out; --role-map can give them a role", row.Quote(column))
		return nil
	default:
		return merge.NewRole(to, fmt.Sprintf("%q (for %s)", to, row.Quote(column)))
	}
}

// statuses are the words for a membership's state, beside yes and no.
var statuses = map[string]merge.State{
	"active": merge.Active, "enrolled": merge.Active, "registered": merge.Active, "enabled": merge.Active, "current": merge.Active,
	"inactive": merge.Inactive, "dropped": merge.Inactive, "drop": merge.Inactive, "withdrawn": merge.Inactive,
	"suspended": merge.Inactive, "disabled": merge.Inactive, "deleted": merge.Inactive, "cancelled": merge.Inactive,
	"canceled": merge.Inactive, "wait": merge.Inactive, "waitlist": merge.Inactive, "waitlisted": merge.Inactive,
}

// state reads a column that says whether a membership is active.
func (r *reader) state(row row, column int, name string) (merge.State, bool) {
	text := row.Text(column)
	if text == "" {
		return merge.Unsaid, true
	}
	if yes, ok := textfile.YesNo(text); ok {
		return activeIf(yes), true
	}
	state, ok := statuses[textfile.Word(text)]
	if !ok {
		r.src.Errorf(row.at, "%s is %s; it must be yes or no, or one of %s", name, row.Quote(column), strings.Join(slices.Sorted(maps.Keys(statuses)), ", "))
	}
	return state, ok
}

func activeIf(yes bool) merge.State {
	if yes {
		return merge.Active
	}
	return merge.Inactive
}

// title returns a column's text on one line. A title that is too long is cut, since it decides nothing.
func (r *reader) title(row row, column int) string {
	title := strings.Join(strings.Fields(row.Text(column)), " ")
	if len(title) > site.MaxTitle {
		r.src.Warnf(row.at, "the title is cut to %d bytes", site.MaxTitle)
		title = strings.ToValidUTF8(title[:site.MaxTitle], "")
	}
	return strings.Clone(title)
}

// firstRows returns at most n rows of a table, for telling its format. An error ends them, and is met again later.
func firstRows(table *textfile.Table, n int) iter.Seq[textfile.Row] {
	return func(yield func(textfile.Row) bool) {
		count := 0
		for row, err := range table.Rows() {
			if count++; err != nil || count > n || !yield(row) {
				return
			}
		}
	}
}
