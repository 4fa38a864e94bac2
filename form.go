package groupaware

import (
	"context"
	"slices"
)

// Form is what an entity's edit form shows a user. Groups that are in none of its lists are not shown.
type Form struct {
	// Removable are the entity's groups that get a ticked check box.
	Removable []string `json:"removable"`
	// Locked are the entity's groups that get a static check mark.
	Locked []string `json:"locked"`
	// Addable are the other groups that get an empty check box.
	Addable []string `json:"addable"`
	// CanUngroup says that the entity has an audience of its own, and that the user could take it away.
	CanUngroup bool `json:"can_ungroup"`
	CanDelete  bool `json:"can_delete"`
}

// Form returns the edit form of an entity that the user may write. A refusal is a [*Refusal].
func (c *Client) Form(ctx context.Context, user string, entity Resource) (Form, error) {
	var in cleaner
	if user, entity = in.user(user), in.entity(entity); in.err != nil {
		return Form{}, in.err
	}
	v, err := c.view(ctx, entity.Site)
	if err != nil {
		return Form{}, err
	}
	return newScene(v, user, entity).form(ctx, entity.ID)
}

func (s *scene) form(ctx context.Context, id string) (Form, error) {
	if err := s.openToWrite(ctx, id); err != nil {
		return Form{}, err
	}
	known, err := groupIDs(ctx, s.View)
	if err != nil {
		return Form{}, err
	}
	entity, audience := s.entity(id), s.audience(id)
	others := partsWithout(groupParts(s.fitting(entity.Parent, known)), audience)
	remove := s.rightsIn(s.app, audience, needRemove, s.standing(id))
	add := s.rightsIn(s.app, others, needAdd, s.standing(id))
	ungroupAdd, ungroupRemove := s.rightsToMove(id, audience, s.audience(entity.Parent))
	if err := s.send(ctx); err != nil {
		return Form{}, err
	}
	form := Form{
		Removable: remove.groupsWhere(true), Locked: remove.groupsWhere(false), Addable: add.groupsWhere(true),
		CanUngroup: entity.Grouped() && ungroupAdd.allHold() && ungroupRemove.allHold(),
	}
	if slices.Contains(audience, part{}) && !remove.allHold() {
		form.Addable = []string{} // Ticking a group would take it from the site.
	}
	if *s.may(needRemove, id) {
		_, inTheWay, err := s.removable(ctx, id)
		if err != nil {
			return Form{}, err
		}
		form.CanDelete = len(inTheWay) == 0
	}
	return form, nil
}
