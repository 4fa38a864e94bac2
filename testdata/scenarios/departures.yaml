# Rules 1.4, 4.6, 5 and 8.1: nothing comes back with the id of what was deleted.
sites:
  - id: bio101
    members: &people {ines: Instructor, tara: Teaching Assistant, sam: Student, sue: Student}
    groups:
      - &lab1 {id: lab1, members: [tara, sam]}
      - &lab2 {id: lab2, members: [sue]}
    entities:
      - {app: content, id: labs, groups: [lab1, lab2]}
      - {app: content, id: labs/one, parent: labs, groups: [lab1], grants: {roles: {.anon: [content.read]}}}
      - {app: content, id: labs/one/notes, parent: labs/one}
      - {app: content, id: wall, grants: {users: {sam: [content.revise.any, content.delete.any]}}}
      - {app: content, id: wall/two, parent: wall, groups: [lab2]}
  - id: chem200
    members: {sam: Student}

tests:
  - name: An entity that loses its last group is closed, with all inside it, and does not fall back to its folder
    steps:
      - load: {sites: [{id: bio101, members: *people, groups: [*lab2]}]}
      - users: {action: read, resource: "content:bio101/labs", want: [ines, sue]}
      - users: {action: read, resource: "content:bio101/labs/one/notes", want: [ines]}
      - check: {user: .anon, action: read, resource: "content:bio101/labs/one/notes", want: false}
      - form: {user: ines, resource: "content:bio101/labs/one",
               want: {removable: [], locked: [], addable: [lab2], can_ungroup: true, can_delete: true}}
      - create: {user: ines, resource: "content:bio101/labs/one/x", parent: labs/one, groups: [lab2], want: invalid}
      - regroup: {user: ines, resource: "content:bio101/labs/one", ungroup: true, want: ok}
      - users: {action: read, resource: "content:bio101/labs/one/notes", want: [ines, sue]}

  - name: Giving a closed entity an audience needs add, but joining a closed folder's changes nothing and needs only write
    steps:
      - load:
          sites:
            - id: bio101
              roles: {Editor: [content.all.groups, content.read, content.revise.any]}
              members: {ines: Instructor, ed: Editor, sue: Student}
              groups: [{id: lab3, members: [sue]}]
      - regroup: {user: ed, resource: "content:bio101/labs", add: [lab3], want: denied}
      - regroup: {user: ed, resource: "content:bio101/labs", ungroup: true, want: denied}
      - regroup: {user: ed, resource: "content:bio101/labs/one", ungroup: true, want: ok}
      - regroup: {user: ines, resource: "content:bio101/labs", add: [lab3], want: ok}
      - users: {action: read, resource: "content:bio101/labs/one/notes", want: [ines, ed, sue]}

  - name: A new group with the old id inherits nothing
    steps:
      - load: {sites: [{id: bio101, members: *people, groups: [*lab2]}]}
      - load: {sites: [{id: bio101, members: *people, groups: [*lab1, *lab2]}]}
      - entities: {user: sam, action: read, site: bio101, app: content, want: [wall]}

  - name: Someone removed from the site loses their grants for good, and keeps their other sites
    steps:
      - check: {user: sam, action: write, resource: "content:bio101/wall", want: true}
      - load: {sites: [{id: bio101, members: {ines: Instructor, sue: Student}, groups: [{id: lab1}, *lab2]}]}
      - check: {user: sam, action: site.visit, resource: "site:chem200", want: true}
      - load: {sites: [{id: bio101, members: *people, groups: [*lab1, *lab2]}]}
      - check: {user: sam, action: write, resource: "content:bio101/wall", want: false}

  - name: A folder that holds something out of reach is not deleted, nor is any of it
    steps:
      - check: {user: sam, action: remove, resource: "content:bio101/wall", want: true}
      - form: {user: sam, resource: "content:bio101/wall", want: {can_delete: false}}
      - delete: {user: sam, resource: "content:bio101/wall", want: denied}
      - entities: {user: sue, action: read, site: bio101, app: content, want: [labs, wall, wall/two]}

  - name: A new entity with the old id has none of the old one's grants or contents
    steps:
      - delete: {user: ines, resource: "content:bio101/wall", want: ok}
      - create: {user: ines, resource: "content:bio101/wall", want: ok}
      - check: {user: sam, action: write, resource: "content:bio101/wall", want: false}
      - check: {user: ines, action: read, resource: "content:bio101/wall/two", want: false}

  - name: A site file that lists entities replaces them
    steps:
      - load: {sites: [{id: bio101, members: *people, entities: [{app: content, id: new}]}]}
      - entities: {user: ines, action: read, site: bio101, app: content, want: [new]}
