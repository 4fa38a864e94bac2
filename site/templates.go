package site

import "strings"

// New returns an empty site whose tables are Sakai's defaults for its type. An empty type means [Course].
func New(id string, siteType Type) *Site {
	s := &Site{ID: id, Type: siteType}
	if siteType == Project {
		s.Roles = Table{"maintain": strings.Fields(siteTeacher), "access": strings.Fields(siteLearner)}
		s.GroupRoles = Table{"maintain": strings.Fields(groupTeacher), "access": strings.Fields(groupLearner)}
	} else {
		s.Roles = courseTable(siteTeacher, siteAssistant, siteLearner)
		s.GroupRoles = courseTable(groupTeacher, groupAssistant, groupLearner)
	}
	if siteType == "" {
		s.Type = Course
	}
	return s.Clone()
}

// NewGroup returns an empty group with the table that the site's groups start with. It does not add it to the site.
func (s *Site) NewGroup() Group {
	return Group{Roles: s.GroupRoles.Clone(), Members: map[string]GroupMember{}}
}

func courseTable(instructor, assistant, student string) Table {
	return Table{
		"Instructor":         strings.Fields(instructor),
		"Teaching Assistant": strings.Fields(assistant),
		"Student":            strings.Fields(student),
	}
}

// The functions of Sakai's !site.template and !group.template realms, as releases 20 to 25 install them, for the
// tools that know about groups. Courses and projects differ only in the names of the roles, and in having a TA.
const (
	siteTeacher = `
		annc.all.groups annc.delete.any annc.delete.own annc.new annc.read annc.read.drafts annc.revise.any annc.revise.own
		asn.all.groups asn.delete asn.grade asn.new asn.read asn.receive.notifications asn.revise asn.submit
		assessment.createAssessment assessment.deleteAssessment.any assessment.deleteAssessment.own
		assessment.editAssessment.any assessment.editAssessment.own assessment.gradeAssessment.any
		assessment.gradeAssessment.own assessment.publishAssessment.any assessment.publishAssessment.own
		assessment.questionpool.copy.own assessment.questionpool.create assessment.questionpool.delete.own
		assessment.questionpool.edit.own assessment.template.create assessment.template.delete.own
		assessment.template.edit.own
		calendar.all.groups calendar.delete.any calendar.delete.own calendar.import calendar.new calendar.options
		calendar.read calendar.revise.any calendar.revise.own calendar.subscribe calendar.view.audience
		content.all.groups content.delete.any content.delete.own content.hidden content.new content.read content.revise.any
		content.revise.own
		gradebook.editAssignments gradebook.gradeAll
		section.role.instructor
		site.upd site.upd.grp.mbrshp site.upd.site.mbrshp site.visit site.visit.unp`

	siteAssistant = `
		annc.read
		asn.read
		assessment.gradeAssessment.any assessment.gradeAssessment.own
		calendar.options calendar.read
		content.hidden content.read
		gradebook.gradeSection gradebook.viewOwnGrades
		section.role.ta
		site.upd.grp.mbrshp site.visit`

	siteLearner = `
		annc.read
		asn.read asn.submit
		assessment.submitAssessmentForGrade assessment.takeAssessment
		calendar.options calendar.read
		content.read
		gradebook.viewOwnGrades
		section.role.student
		site.visit`

	groupTeacher = `
		annc.delete.any annc.delete.own annc.new annc.read annc.read.drafts annc.revise.any annc.revise.own
		asn.delete asn.grade asn.new asn.read asn.receive.notifications asn.revise asn.submit
		calendar.delete.any calendar.delete.own calendar.import calendar.new calendar.read calendar.revise.any
		calendar.revise.own calendar.subscribe
		content.delete.any content.delete.own content.hidden content.new content.read content.revise.any content.revise.own
		gradebook.editAssignments gradebook.gradeAll
		section.role.instructor
		site.visit site.visit.unp`

	groupAssistant = `
		annc.delete.any annc.delete.own annc.new annc.read annc.read.drafts annc.revise.any annc.revise.own
		asn.delete asn.grade asn.new asn.read asn.revise
		calendar.delete.any calendar.delete.own calendar.import calendar.new calendar.read calendar.revise.any
		calendar.revise.own calendar.subscribe
		content.delete.any content.delete.own content.hidden content.new content.read content.revise.any content.revise.own
		gradebook.gradeSection
		section.role.ta
		site.visit`

	groupLearner = `
		annc.read
		asn.read asn.submit
		calendar.read
		content.read
		gradebook.viewOwnGrades
		section.role.student
		site.visit`
)
