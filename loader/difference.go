package loader

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/groupaware/groupaware/site"
)

// mostDetails is how many changes to one site are put into words.
const mostDetails = 50

// difference is how a site changes, in the terms of its users rather than in tuples.
type difference struct {
	Tally
	details []string
	more    int
	losses  losses
	quiet   bool // while counting what an earlier line has covered
}

// compare takes two clean sites, of which either may be nil.
func compare(before, after *site.Site) difference {
	var d difference
	if after == nil {
		return d
	}
	if before == nil {
		d.Sites.Added, d.quiet = 1, true
		before = &site.Site{Roles: after.Roles, GroupRoles: after.GroupRoles}
	}
	d.say("", changed("title", before.Title, after.Title), changed("type", string(before.Type), string(after.Type)))
	d.table("", before.Roles, after.Roles)
	d.table("new groups: ", before.GroupRoles, after.GroupRoles)
	d.members(before.Members, after.Members)
	d.groups(before.Groups, after.Groups)
	d.entities(before.Entities, after.Entities)
	if d.Sites.Added == 0 && len(d.details) > 0 {
		d.Sites.Changed = 1
	}
	d.losses = measureLosses(before, after)
	return d
}

// say records the phrases that are not empty as one line, and reports whether there were any.
func (d *difference) say(subject string, phrases ...string) bool {
	phrases = slices.DeleteFunc(phrases, func(phrase string) bool { return phrase == "" })
	switch {
	case len(phrases) == 0:
		return false
	case d.quiet:
	case len(d.details) == mostDetails:
		d.more++
	default:
		d.details = append(d.details, subject+strings.Join(phrases, "; "))
	}
	return true
}

// walk counts how two maps differ. For a key in both, changes reports whether the value changed.
func walk[K comparable, V any](before, after map[K]V, order func(K, K) int, counts *Counts,
	added, removed func(K, V), changes func(K, V, V) bool,
) {
	for _, key := range slices.SortedFunc(maps.Keys(before), order) {
		if now, ok := after[key]; !ok {
			counts.Removed++
			removed(key, before[key])
		} else if changes(key, before[key], now) {
			counts.Changed++
		}
	}
	for _, key := range slices.SortedFunc(maps.Keys(after), order) {
		if _, ok := before[key]; !ok {
			counts.Added++
			added(key, after[key])
		}
	}
}

func (d *difference) table(where string, before, after site.Table) {
	walk(before, after, strings.Compare, &d.Roles,
		func(role string, functions []string) {
			d.say(where, "add role "+shown(role)+" with "+listed(functions))
		},
		func(role string, _ []string) { d.say(where, "remove role "+shown(role)) },
		func(role string, was, now []string) bool {
			return !slices.Equal(was, now) && d.say(where+"role "+shown(role)+": ",
				ifAny("gains ", missingFrom(was, now)), ifAny("loses ", missingFrom(now, was)))
		})
}

func (d *difference) members(before, after map[string]site.Member) {
	walk(before, after, strings.Compare, &d.Members,
		func(user string, m site.Member) {
			d.say("", "add member "+shown(user)+" as "+shown(m.Role)+flipped(false, m.Inactive, " (inactive)", ""))
		},
		func(user string, m site.Member) { d.say("", "remove member "+shown(user)+" ("+shown(m.Role)+")") },
		func(user string, was, now site.Member) bool {
			return was != now && d.say("member "+shown(user)+": ", changed("role", was.Role, now.Role),
				flipped(was.Inactive, now.Inactive, "becomes inactive", "becomes active"), rosterMark(was.FromRoster, now.FromRoster))
		})
}

func (d *difference) groups(before, after map[string]site.Group) {
	walk(before, after, strings.Compare, &d.Groups,
		func(id string, g site.Group) {
			d.GroupMembers.Added += len(g.Members)
			d.say("", "add group "+shown(id)+" with "+listed(slices.Sorted(maps.Keys(g.Members))))
		},
		func(id string, g site.Group) {
			d.GroupMembers.Removed += len(g.Members)
			d.say("", "remove group "+shown(id)+" with "+listed(slices.Sorted(maps.Keys(g.Members))))
		},
		func(id string, was, now site.Group) bool {
			where, lines := "group "+shown(id)+": ", len(d.details)+d.more
			d.say(where, changed("title", was.Title, now.Title), rosterMark(was.FromRoster, now.FromRoster))
			d.table(where, was.Roles, now.Roles)
			d.groupMembers(where, was.Members, now.Members)
			return len(d.details)+d.more > lines
		})
}

func (d *difference) groupMembers(where string, before, after map[string]site.GroupMember) {
	walk(before, after, strings.Compare, &d.GroupMembers,
		func(user string, m site.GroupMember) { d.say(where, "add "+shown(user)+" as "+shown(m.Role)) },
		func(user string, m site.GroupMember) { d.say(where, "remove "+shown(user)+" ("+shown(m.Role)+")") },
		func(user string, was, now site.GroupMember) bool {
			return was != now && d.say(where+shown(user)+": ", changed("role", was.Role, now.Role), rosterMark(was.FromRoster, now.FromRoster))
		})
}

func (d *difference) entities(before, after map[site.Key]site.Entity) {
	name := func(key site.Key) string { return "entity " + shown(key.App+":"+key.ID) }
	order := func(a, b site.Key) int { return cmp.Or(strings.Compare(a.App, b.App), strings.Compare(a.ID, b.ID)) }
	walk(before, after, order, &d.Entities,
		func(key site.Key, e site.Entity) { d.say("", "add "+name(key)+" for "+audience(e)) },
		func(key site.Key, _ site.Entity) { d.say("", "remove "+name(key)) },
		func(key site.Key, was, now site.Entity) bool {
			phrases := []string{changed("owner", was.Owner, now.Owner), changed("folder", was.Parent, now.Parent)}
			if was.Closed != now.Closed || !slices.Equal(was.Groups, now.Groups) {
				phrases = append(phrases, "audience changes from "+audience(was)+" to "+audience(now))
			}
			phrases = append(phrases, grantChanges("role ", was.Grants.Roles, now.Grants.Roles)...)
			phrases = append(phrases, grantChanges("user ", was.Grants.Users, now.Grants.Users)...)
			return d.say(name(key)+": ", phrases...)
		})
}

func grantChanges(kind string, before, after site.Table) []string {
	var gained, lost []string
	for name, functions := range after {
		if len(missingFrom(before[name], functions)) > 0 {
			gained = append(gained, name)
		}
	}
	for name, functions := range before {
		if len(missingFrom(after[name], functions)) > 0 {
			lost = append(lost, name)
		}
	}
	slices.Sort(gained)
	slices.Sort(lost)
	return []string{ifAny("grants more to "+kind, gained), ifAny("grants less to "+kind, lost)}
}

func audience(e site.Entity) string {
	switch {
	case e.Closed:
		return "no group (closed)"
	case len(e.Groups) > 0:
		return listed(e.Groups)
	case e.Parent != "":
		return "its folder's audience"
	}
	return "the whole site"
}

func changed(what, was, now string) string {
	if was == now {
		return ""
	}
	return fmt.Sprintf("%s changes from %s to %s", what, shown(was), shown(now))
}

func flipped(was, now bool, on, off string) string {
	switch {
	case was == now:
		return ""
	case now:
		return on
	}
	return off
}

func rosterMark(was, now bool) string {
	return flipped(was, now, "now kept by the roster", "no longer kept by the roster")
}

func ifAny(lead string, items []string) string {
	if len(items) == 0 {
		return ""
	}
	return lead + listed(items)
}
