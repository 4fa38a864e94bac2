# Rules 3.6, 4.2 and 4.7: what a change needs, and which refusal comes first.
sites:
  - id: bio101
    roles:
      Poster: [annc.read, annc.new, annc.revise.any]
      Janitor: [annc.delete.any]
    group_roles:
      Leader: [annc.read, annc.new, annc.revise.own, annc.delete.own]
    members: {ines: Instructor, tara: Teaching Assistant, pia: Poster, jan: Janitor, lee: Student, sam: Student, nora: Student}
    groups:
      - {id: lab1, members: {tara: Teaching Assistant, pia: Teaching Assistant, lee: Leader, sam: Student}}
      - {id: lab2, members: {lee: Leader}}
      - {id: lab3}
    entities:
      - {app: annc, id: welcome, owner: ines}
      - {app: annc, id: trip, owner: ines, groups: [lab1, lab3]}
      - {app: annc, id: quiz, owner: ines, groups: [lab1]}
      - {app: annc, id: study, owner: lee, groups: [lab1, lab2]}

tests:
  - name: Hidden comes before denied, denied write before invalid, invalid before denied add
    steps:
      - regroup: {user: nora, resource: "annc:bio101/trip", add: [lab2, lab9], want: not_found}
      - regroup: {user: sam, resource: "annc:bio101/trip", add: [lab2, lab9], want: denied}
      - regroup: {user: tara, resource: "annc:bio101/trip", add: [lab2, lab9], want: invalid}
      - regroup: {user: tara, resource: "annc:bio101/trip", add: [lab2], want: denied}

  - name: A change that contradicts itself is invalid
    steps:
      - regroup: {user: ines, resource: "annc:bio101/trip", add: [lab2], drop: [lab2], want: invalid}
      - regroup: {user: ines, resource: "annc:bio101/trip", add: [lab2], ungroup: true, want: invalid}
      - regroup: {user: ines, resource: "annc:bio101/trip", drop: [lab9], want: invalid}
      - regroup: {user: ines, resource: "annc:bio101/trip", drop: [lab1, lab3], want: invalid}
      - create: {user: ines, resource: "annc:bio101/trip", want: invalid}

  - name: Naming nothing, or what is already so, needs only write
    steps:
      - regroup: {user: tara, resource: "annc:bio101/trip", want: ok, loses_access: false}
      - regroup: {user: tara, resource: "annc:bio101/trip", add: [lab3], drop: [lab2], want: ok}
      - regroup: {user: pia, resource: "annc:bio101/welcome", ungroup: true, want: ok}
      - regroup: {user: sam, resource: "annc:bio101/trip", want: denied}

  - name: Leaving the site needs remove there, and entering it add
    steps:
      - regroup: {user: pia, resource: "annc:bio101/welcome", add: [lab1], want: denied}
      - form: {user: pia, resource: "annc:bio101/welcome",
               want: {removable: [], locked: [], addable: [], can_ungroup: false, can_delete: false}}
      - regroup: {user: pia, resource: "annc:bio101/trip", ungroup: true, want: denied}
      - regroup: {user: pia, resource: "annc:bio101/quiz", ungroup: true, want: ok}
      - check: {user: nora, action: read, resource: "annc:bio101/quiz", want: true}

  - name: An owner's own rights count in each group
    steps:
      - form: {user: lee, resource: "annc:bio101/study",
               want: {removable: [lab1, lab2], locked: [], addable: [], can_ungroup: false, can_delete: true}}
      - groups: {user: lee, action: remove, site: bio101, app: annc, want: []}
      - delete: {user: lee, resource: "annc:bio101/quiz", want: denied}
      - delete: {user: lee, resource: "annc:bio101/study", want: ok}

  - name: The right to remove alone makes an entity exist
    steps:
      - form: {user: jan, resource: "annc:bio101/welcome", want: denied}
      - delete: {user: jan, resource: "annc:bio101/welcome", want: ok}
      - delete: {user: jan, resource: "annc:bio101/welcome", want: not_found}
