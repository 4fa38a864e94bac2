# Ids are exact text in any script, and none is special.
sites:
  - id: a/b
    members: {"*": Student, 007: Instructor, 7: Student, a.b@uni.edu: Student, 生物: Teaching Assistant, "Zoe\u0308": Student, =2A: Student}
    groups:
      - {id: Lab 1, members: ["*", 生物]}
      - {id: Lab 10, members: [7, "Zo\u00eb"]}
      - {id: "*", members: [=2A]}
    entities:
      - {app: annc, id: c}
      - {app: annc, id: "*", groups: [Lab 1]}
      - {app: annc, id: =2A, groups: ["*"]}
      - {app: annc, id: "cafe\u0301", groups: [Lab 10]}
  - id: a
    members: {ann: Instructor}
    entities:
      - {app: annc, id: b/c}
  - id: a%2Fb
    members: {pat: Instructor}
    entities:
      - {app: annc, id: c}

tests:
  - name: A star is one user, one group and one entity, never all of them
    steps:
      - check: {user: "*", action: read, resource: "annc:a%2Fb/c", want: true}
      - check: {user: stranger, action: read, resource: "annc:a%2Fb/c", want: false}
      - users: {action: read, resource: "annc:a%2Fb/*", want: [007, "*", 生物]}
      - users: {action: read, resource: "annc:a%2Fb/=2A", want: [007, =2A]}
      - check: {user: 007, action: "*", resource: "site:a%2Fb", want: false}

  - name: Numbers stay as they are written
    steps:
      - check: {user: 007, action: site.upd, resource: "site:a%2Fb", want: true}
      - check: {user: 7, action: site.upd, resource: "site:a%2Fb", want: false}

  - name: A slash or a percent sign in a site id does not reach another site
    steps:
      - users: {action: write, resource: "annc:a%2Fb/c", want: [007]}
      - users: {action: write, resource: "annc:a/b/c", want: [ann]}
      - users: {action: write, resource: "annc:a%252Fb/c", want: [pat]}
      - entities: {user: ann, action: read, site: a, app: annc, want: [b/c]}
      - entities: {user: ann, action: read, site: a/b, app: annc, want: []}

  - name: An accent is the same however it is written
    steps:
      - check: {user: "Zo\u00eb", action: read, resource: "annc:a%2Fb/cafe\u0301", want: true}
      - check: {user: "Zoe\u0308", action: read, resource: "annc:a%2Fb/caf\u00e9", want: true}
      - check: {user: Zoe, action: read, resource: "annc:a%2Fb/caf\u00e9", want: false}
      - create: {user: 007, resource: "annc:a%2Fb/caf\u00e9", want: invalid}

  - name: A group whose id begins another's is not that group
    steps:
      - groups: {user: 生物, action: add, site: a/b, app: annc, want: [Lab 1]}
      - create: {user: 生物, resource: "annc:a%2Fb/x", groups: [Lab 10], want: denied}
      - create: {user: 生物, resource: "annc:a%2Fb/x", groups: [lab 1], want: invalid}
