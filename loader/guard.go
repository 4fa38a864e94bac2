package loader

import (
	"fmt"
	"strings"

	"github.com/groupaware/groupaware/site"
)

// RemovalError stops a load that would remove so many members that its source may be empty or cut short.
// [Options.Force] allows the load.
type RemovalError struct {
	// Removals lists the first twenty suspicious losses, and More counts the rest.
	Removals []Removal `json:"removals"`
	More     int       `json:"more,omitempty"`
}

// Removal is one suspicious loss.
type Removal struct {
	// Site is empty for the loss of all the load's sites together.
	Site string `json:"site,omitempty"`
	// InGroups is true if what is lost are the places in groups of people who stay in the site.
	InGroups bool `json:"in_groups,omitempty"`
	Removed  int  `json:"removed"`
	Of       int  `json:"of"`
}

const mostRemovals = 20

func (r Removal) String() string {
	who, what := "the sites together", "member"
	if r.Site != "" {
		who = "site " + shown(r.Site)
	}
	if r.InGroups {
		what = "group membership"
	}
	return fmt.Sprintf("%s would lose %d of %s", who, r.Removed, count(r.Of, what))
}

func (e *RemovalError) Error() string {
	lines := []string{"this load removes a suspiciously large share of members; if the source is whole, force it (--force):"}
	for _, removal := range e.Removals {
		lines = append(lines, "  "+removal.String())
	}
	if e.More > 0 {
		lines = append(lines, fmt.Sprintf("  and %d more", e.More))
	}
	return strings.Join(lines, "\n")
}

// share is how many of a number are lost.
type share struct{ lost, of int }

// over reports whether at least so many are lost, and more than one in n.
func (s share) over(least, n int) bool { return s.lost >= least && s.lost*n > s.of }

// losses is what one site, or all together, would lose. Becoming inactive is no loss: that is how a term ends, no
// cut in a feed causes it, and holding it back would keep access open.
type losses struct {
	members share
	places  share // in groups, of those who stay; moving from one group to another loses none
	emptied bool  // of all members, or of all that a roster brought
}

func measureLosses(before, after *site.Site) losses {
	l := losses{members: share{of: len(before.Members)}}
	var rostered share
	for user, member := range before.Members {
		_, stays := after.Members[user]
		if !stays {
			l.members.lost++
		}
		if member.FromRoster {
			if rostered.of++; !stays {
				rostered.lost++
			}
		}
	}
	newcomers := len(after.Members) - (l.members.of - l.members.lost)
	l.emptied = l.members.lost > 0 && len(after.Members) == 0 || rostered.lost > 1 && rostered.lost == rostered.of && newcomers == 0
	l.places.of = places(before, after)
	l.places.lost = max(l.places.of-places(after, before), 0)
	return l
}

// places counts the group memberships in s of those who are also members of other.
func places(s, other *site.Site) int {
	n := 0
	for _, group := range s.Groups {
		for user := range group.Members {
			if _, ok := other.Members[user]; ok {
				n++
			}
		}
	}
	return n
}

// guard watches for the losses that an empty or truncated source causes. A feed sorted by site shows its cut in a few
// sites; one sorted by user takes a little from every site, and shows only in the total.
type guard struct {
	total losses
	sites int
	found RemovalError
}

func (g *guard) add(id string, l losses) {
	if l.emptied || l.members.over(5, 2) || l.members.over(10, 3) {
		g.note(Removal{Site: id, Removed: l.members.lost, Of: l.members.of})
	} else if l.places.over(10, 2) {
		g.note(Removal{Site: id, InGroups: true, Removed: l.places.lost, Of: l.places.of})
	}
	g.sites++
	g.total.members = share{g.total.members.lost + l.members.lost, g.total.members.of + l.members.of}
	g.total.places = share{g.total.places.lost + l.places.lost, g.total.places.of + l.places.of}
}

func (g *guard) note(removal Removal) {
	if len(g.found.Removals) < mostRemovals {
		g.found.Removals = append(g.found.Removals, removal)
	} else {
		g.found.More++
	}
}

// verdict returns nil if the load looks ordinary.
func (g *guard) verdict() *RemovalError {
	if members, places := g.total.members, g.total.places; g.sites > 1 || len(g.found.Removals) == 0 {
		if members.over(20, 10) || members.over(5, 2) {
			g.note(Removal{Removed: members.lost, Of: members.of})
		} else if places.over(50, 4) {
			g.note(Removal{InGroups: true, Removed: places.lost, Of: places.of})
		}
	}
	if len(g.found.Removals) == 0 {
		return nil
	}
	return &g.found
}
