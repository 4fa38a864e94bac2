# Rules 1.4 to 1.6: pseudo roles, inactive members and admins.
admins: [root]
sites:
  - id: open
    roles:
      .anon: [site.visit, annc.read, forum.new, forum.read, forum.revise.own]
      .auth: [calendar.read, wiki.new, wiki.read, wiki.revise.own, section.role.student, gradebook.gradeAll]
      Dean: [calendar.all.groups]
    members: {ines: Instructor, dean: Dean, sam: Student, ivy: Instructor}
    inactive: [ivy]
    groups:
      - {id: lab1, members: [sam, ivy]}
    entities:
      - {app: annc, id: welcome}
      - {app: annc, id: goggles, groups: [lab1]}
      - {app: calendar, id: term}
      - {app: calendar, id: practical, groups: [lab1]}
      - {app: content, id: notes, grants: {users: {ivy: [content.read]}}}
      - {app: content, id: public, grants: {roles: {.anon: [content.read]}}}

tests:
  - name: .anon gives to everyone, .auth to everyone who has signed in
    steps:
      - check: {user: .anon, action: read, resource: "annc:open/welcome", want: true}
      - check: {user: stranger, action: read, resource: "annc:open/welcome", want: true}
      - check: {user: .anon, action: read, resource: "calendar:open/term", want: false}
      - check: {user: stranger, action: read, resource: "calendar:open/term", want: true}
      - check: {user: .anon, action: site.visit, resource: "site:open", want: true}

  - name: Pseudo roles stop at a group
    steps:
      - entities: {user: stranger, action: read, site: open, app: annc, want: [welcome]}
      - check: {user: stranger, action: site.visit, resource: "group:open/lab1", want: false}
      - check: {user: sam, action: wiki.read, resource: "group:open/lab1", want: false}
      - groups: {user: stranger, action: read, site: open, app: annc, want: []}

  - name: An all.groups holder meets a grouped entity as a site-wide one, pseudo roles included
    steps:
      - check: {user: dean, action: read, resource: "calendar:open/practical", want: true}

  - name: Pseudo roles make nobody a student or a grader
    steps:
      - students: {user: ines, site: open, app: gradebook, want: [sam]}
      - students: {user: stranger, site: open, app: gradebook, want: []}

  - name: A stranger owns what they create, but no visitor owns what a visitor creates
    steps:
      - create: {user: stranger, resource: "wiki:open/page", want: ok}
      - check: {user: stranger, action: write, resource: "wiki:open/page", want: true}
      - check: {user: sam, action: write, resource: "wiki:open/page", want: false}
      - create: {user: .anon, resource: "forum:open/post", want: ok}
      - check: {user: .anon, action: write, resource: "forum:open/post", want: false}

  - name: An inactive member has nothing, not even what a stranger has, and is in no list
    steps:
      - check: {user: ivy, action: read, resource: "annc:open/welcome", want: false}
      - check: {user: ivy, action: read, resource: "calendar:open/term", want: false}
      - check: {user: ivy, action: site.visit, resource: "site:open", want: false}
      - check: {user: stranger, action: read, resource: "content:open/public", want: true}
      - check: {user: ivy, action: read, resource: "content:open/public", want: false}
      - create: {user: ivy, resource: "wiki:open/hers", want: denied}
      - check: {user: ivy, action: read, resource: "annc:open/goggles", want: false}
      - check: {user: ivy, action: read, resource: "content:open/notes", want: false}
      - check: {user: ivy, action: site.upd, resource: "site:open", want: false}
      - users: {action: read, resource: "annc:open/welcome", want: [ines, dean, sam]}

  - name: Being inactive counts in that site alone, and not for an admin
    steps:
      - load: {sites: [{id: other, roles: {.auth: [site.visit]}}]}
      - check: {user: ivy, action: site.visit, resource: "site:other", want: true}
      - load: {admins: [ivy], sites: []}
      - check: {user: ivy, action: read, resource: "annc:open/welcome", want: true}

  - name: An admin may do anything, but only to what exists
    steps:
      - check: {user: root, action: any.function, resource: "site:open", want: true}
      - check: {user: root, action: any.function, resource: "group:open/lab1", want: true}
      - check: {user: root, action: site.visit, resource: "site:none", want: false}
      - check: {user: root, action: site.visit, resource: "group:open/lab9", want: false}
      - students: {user: root, site: open, app: samigo, want: [sam]}
      - create: {user: root, resource: "poll:open/first", groups: [lab1], want: ok}
      - check: {user: root, action: grade, resource: "poll:open/first", want: true}
      - create: {user: root, resource: "poll:none/first", want: not_found}
      - create: {user: root, resource: "poll:open/second", groups: [lab9], want: invalid}

  - name: A list of admins replaces the admins
    steps:
      - load: {sites: []}
      - check: {user: root, action: remove, resource: "annc:open/goggles", want: true}
      - load: {admins: [sam], sites: []}
      - check: {user: root, action: remove, resource: "annc:open/goggles", want: false}
      - users: {action: remove, resource: "annc:open/goggles", want: [ines, sam]}
