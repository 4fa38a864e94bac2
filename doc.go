// Package groupaware answers the permission questions of a learning platform whose course sites have groups, as Sakai
// designed them: who may see, edit or delete an announcement meant for some groups, which groups a TA may tick, and
// whom a TA may grade.
//
// SpiceDB makes every decision, from [Schema]. A [Client] works the same on a SpiceDB in this process (package
// embedded, with [New]) and on a remote one ([Dial]). It asks questions and makes changes on behalf of a user; its
// [Admin] changes sites, members and roles with no user's rights in mind. Package loader fills it from files and
// from a Sakai database.
//
// Ids are any text, compared in Unicode NFC. A question about an unknown user, site, group or entity is a plain no.
// On any doubt or failure the result is an error, and never a yes.
package groupaware
