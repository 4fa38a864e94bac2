package groupaware_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/groupaware/groupaware"
	"github.com/groupaware/groupaware/examples"
)

func diagnose(t *testing.T, client *groupaware.Client) []groupaware.Finding {
	t.Helper()
	findings, err := client.Admin().Doctor(t.Context())
	succeeds(t, err)
	return findings
}

func finds(t *testing.T, client *groupaware.Client, broken bool, want string) {
	t.Helper()
	findings := diagnose(t, client)
	if !slices.ContainsFunc(findings, func(f groupaware.Finding) bool { return f.Broken == broken && strings.Contains(f.Message, want) }) {
		t.Errorf("no finding (broken: %v) says %q among %+v", broken, want, findings)
	}
}

func TestDoctorFindsWhatALoadMends(t *testing.T) {
	client, engine := newExample(t)
	for update, want := range map[string]string{
		"+role:bio101/lab1/Student#member@user:eve":                                                   "role:bio101/lab1/Student#member@user:eve does not follow",
		"-role:bio101/Student#member@user:sam":                                                        "role:bio101/Student#member@user:sam is missing",
		"+entity:bio101/annc/goggles#audience@site_realm:bio101/annc":                                 "entity:bio101/annc/goggles#audience@site_realm:bio101/annc does not follow",
		"+entity:bio101/annc/goggles#audience@group_realm:chem/annc/lab1":                             "group_realm:chem/annc/lab1 does not follow",
		"+entity:bio101/annc/goggles#audience@group_realm:bio101/annc/lab9":                           `unknown group "lab9"`,
		"+entity:bio101/content/labs#parent@entity:bio101/content/labs":                               "cycle",
		"+site_realm:bio101/annc#writer@pseudo_role:bio101/anon":                                      "writer@pseudo_role:bio101/anon does not follow",
		"-pseudo_role:bio101/anon#member@visitor:*":                                                   "pseudo_role:bio101/anon#member@visitor:* is missing",
		"-pseudo_role:bio101/auth#inactive@user:ivy":                                                  "pseudo_role:bio101/auth#inactive@user:ivy is missing",
		"+enrollment:bio101/eve#role@role:bio101/lab1/Student":                                        `"eve" is not a member`,
		"+entity:bio101/annc/ghost#audience@site_realm:bio101/annc":                                   "entity:bio101/annc/ghost#audience",
		"-entity:bio101/annc/welcome#audience@site_realm:bio101/annc":                                 "entity:bio101/annc/welcome#audience@group_realm:bio101/annc is missing",
		`+site:bio101#role@role:bio101/Student[has_function:{"function_name":"x","functions":["x"]}]`: "role:bio101/Student",
	} {
		writeBehind(t, engine, update)
		finds(t, client, true, want)
		load(t, client, examples.Bio101)
		if findings := diagnose(t, client); len(findings) > 0 {
			t.Fatalf("after %s and a load: %+v", update, findings)
		}
	}
}

func TestDoctorFindsTuplesOutsideAnySite(t *testing.T) {
	client, engine := newExample(t)
	writeBehind(t, engine, "+role:gone/Student#member@user:eve", "-platform:groupaware#admins@role:admin", "+platform:groupaware#admins@role:bio101/Student")
	finds(t, client, true, "role:gone/Student#member@user:eve belongs to no stored site")
	finds(t, client, true, "platform:groupaware#admins@role:admin is missing")
	finds(t, client, true, "platform:groupaware#admins@role:bio101/Student")
}

func TestDoctorWarnsOfSurprises(t *testing.T) {
	client := newClient(t, newEngine(t))
	load(t, client, `sites:
  - id: s
    roles: {Auditor: [annc.read, annc.all.groups], .auth: [content.delete.any]}
    members: {audrey: Auditor}
    groups: [{id: g, roles: {Student: [annc.all.groups]}, members: {audrey: Teaching Assistant}}]
    entities: [{app: annc, id: old, closed: true}]`)
	finds(t, client, false, "site role Auditor sets aside the role Teaching Assistant in g, which takes annc.delete.any, annc.delete.own, annc.new,")
	finds(t, client, false, "the role Student has annc.all.groups in g, where it does nothing")
	finds(t, client, false, "the pseudo role .auth has content.delete.any")
	finds(t, client, false, "closed, because every group was deleted: annc:old")
}
