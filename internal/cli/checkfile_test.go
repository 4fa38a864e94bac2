package cli

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/groupaware/groupaware"
	"github.com/groupaware/groupaware/embedded"
	"github.com/groupaware/groupaware/site"
)

// storeForQuestions returns the folder of a store in which 007, a.b@uni.edu and =cmd are students of the site !admin.
func storeForQuestions(t *testing.T) string {
	dir := t.TempDir()
	engine, err := embedded.Open(t.Context(), dir)
	require.NoError(t, err)
	client, err := groupaware.New(t.Context(), engine)
	require.NoError(t, err)
	s := site.New("!admin", site.Course)
	for _, user := range []string{"007", "a.b@uni.edu", "=cmd", "josé"} {
		s.Members[user] = site.Member{Role: "Student"}
	}
	s.Entities[site.Key{App: "annc", ID: "a,b"}] = site.Entity{}
	_, err = client.Admin().PutSite(t.Context(), s)
	require.NoError(t, err)
	require.NoError(t, client.Close())
	require.NoError(t, engine.Close())
	return dir
}

func TestCheckFile(t *testing.T) {
	dir := storeForQuestions(t)
	ask := func(stdin string, args ...string) (status int, stdout, stderr string) {
		var out, errs bytes.Buffer
		status = Run(t.Context(), append([]string{"check", "--data", dir, "--file"}, args...), strings.NewReader(stdin), &out, &errs)
		return status, out.String(), errs.String()
	}
	const (
		header    = "user,action,resource\n"
		questions = header + "007,site.visit,site:!admin\n7,site.visit,site:!admin\n.anon,site.visit,site:!admin\n" +
			"a.b@uni.edu,Read,\"annc:!admin/a,b\"\n=cmd,site.visit,/site/!admin\n"
		answers = "user,action,resource,allowed\n007,site.visit,site:!admin,true\n7,site.visit,site:!admin,false\n.anon,site.visit,site:!admin,false\n" +
			"a.b@uni.edu,Read,\"annc:!admin/a,b\",true\n'=cmd,site.visit,/site/!admin,true\n"
	)

	t.Run("answers in order, with only formulas guarded", func(t *testing.T) {
		name := filepath.Join(t.TempDir(), "questions.csv")
		require.NoError(t, os.WriteFile(name, []byte(questions), 0o600))
		status, stdout, stderr := ask("", name)
		require.Equal(t, 0, status, stderr)
		require.Equal(t, answers, stdout)
		require.Empty(t, stderr)
	})
	t.Run("its own output gets fresh answers", func(t *testing.T) {
		_, stdout, _ := ask(strings.ReplaceAll(answers, "false", "true"), "-")
		require.Equal(t, answers, stdout)
	})
	t.Run("as a spreadsheet saves it", func(t *testing.T) {
		_, stdout, _ := ask("\ufeffsep=;\r\nAudit\r\nResource;Why; USER ;Action\r\n;;;\r\nsite:!admin;x;jose\u0301;site.visit\r\n", "-")
		require.Equal(t, "user,action,resource,allowed\njosé,site.visit,site:!admin,true\n", stdout)
	})
	t.Run("JSON", func(t *testing.T) {
		_, stdout, _ := ask(header+"=cmd,site.visit,site:!admin\n", "-", "--json")
		require.JSONEq(t, `[{"user": "=cmd", "action": "site.visit", "resource": "site:!admin", "allowed": true}]`, stdout)
		_, stdout, _ = ask(header, "-", "--json")
		require.JSONEq(t, `[]`, stdout)
	})
	t.Run("ids that differ only in case are answered apart", func(t *testing.T) {
		status, stdout, stderr := ask(header+"josé,site.visit,site:!admin\nJosé,site.visit,site:!admin\n", "-")
		require.Equal(t, 0, status)
		require.Contains(t, stdout, "josé,site.visit,site:!admin,true\nJosé,site.visit,site:!admin,false\n")
		require.Contains(t, stderr, `standard input:3: the user "José" differs only in case or spacing from "josé"`)
	})
	t.Run("every bad row is reported, and nothing is answered", func(t *testing.T) {
		status, stdout, stderr := ask("sam,read,annc:s/a\n"+header+"sam,raed,annc:s/a\nsam,read,annc:s/a\nsam,read,trip\n,read,annc:s/a\n"+
			"1.23457E+11,read,annc:s/a\nsam,read,annc:s/a,b\nsam,read,\"annc:s/a\n", "-")
		require.Equal(t, 2, status)
		require.Empty(t, stdout)
		require.Regexp(t, `(?s):1: this question stands above.*:3: unknown action "raed".*:5: the resource "trip".*:6: the row has no user`+
			`.*:7: the user "1.23457E\+11".*:8: the row has more values.*:9: a quote opens`, stderr)
		require.NotContains(t, stderr, ":4:")
	})
	t.Run("a password is not repeated", func(t *testing.T) {
		status, _, stderr := ask("user,action,resource,password\nsam,read,hunter2\n", "-")
		require.Equal(t, 2, status)
		require.Contains(t, stderr, "standard input:2: the row is not a question")
		require.NotContains(t, stderr, "hunter2")
	})
	t.Run("a file that is no table of questions", func(t *testing.T) {
		for in, want := range map[string]string{"": "the file is empty", "user,resource\n": `the header has no column "action"`} {
			status, _, stderr := ask(in, "-")
			require.Equal(t, 2, status)
			require.Contains(t, stderr, want)
		}
	})
}
