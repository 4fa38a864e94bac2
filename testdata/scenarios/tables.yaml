# Rules 1.3, 1.7, 2 and 6.2: which table is read, and for which function.
sites:
  - id: club
    type: project
    roles:
      scribe: [wiki.read, wiki.new, wiki.revise, wiki.delete]
      tutor: [section.role.ta]
      guest: [site.visit]
    members: {mia: maintain, abe: access, amy: access, sid: scribe, tom: tutor, gus: guest}
    groups:
      - id: red
        roles: {guest: [annc.read, annc.all.groups, gradebook.gradeAll, section.role.student]}
        members: [abe, sid, gus]
      - id: blue
        roles: {scribe: []}
        members: [amy, sid, tom]
      - id: green
        members: {tom: access, abe: access}
    entities:
      - {app: wiki, id: home}
      - {app: wiki, id: red, groups: [red]}
      - {app: wiki, id: blue, groups: [blue]}
      - {app: annc, id: red, groups: [red]}
      - {app: annc, id: blue, groups: [blue]}

tests:
  - name: A new application needs only functions, and revise and delete need no suffix
    steps:
      - users: {action: write, resource: "wiki:club/home", want: [sid]}
      - create: {user: sid, resource: "wiki:club/page", want: ok}
      - delete: {user: sid, resource: "wiki:club/home", want: ok}

  - name: A site role that a group's table lacks has its site functions there, and an empty one has none
    steps:
      - entities: {user: sid, action: remove, site: club, app: wiki, want: [home, red]}
      - check: {user: sid, action: wiki.new, resource: "group:club/red", want: true}
      - check: {user: sid, action: wiki.new, resource: "group:club/blue", want: false}

  - name: all.groups does nothing in a group's table
    steps:
      - entities: {user: gus, action: read, site: club, app: annc, want: [red]}

  - name: A question about a group itself reads that group's table only
    steps:
      - check: {user: mia, action: read, resource: "annc:club/red", want: true}
      - check: {user: mia, action: annc.read, resource: "group:club/red", want: false}

  - name: A role in one group is enough to be a student of the site
    steps:
      - students: {user: mia, site: club, app: gradebook, want: [abe, amy, tom, gus]}

  - name: Being a TA in one group and sharing another with a student do not combine
    steps:
      - students: {user: tom, site: club, app: gradebook, want: [amy]}

  - name: gradeAll counts in the site's table only
    steps:
      - students: {user: gus, site: club, app: gradebook, want: []}
