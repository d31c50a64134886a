#!/bin/sh
# Gives the targets valid inputs to start from; random bytes rarely get past a type's name or 64 bytes of base64.
set -eu
cd "$(dirname "$0")"

seed() {
    mkdir -p "corpus/$1"
    printf '%b' "$3" >"corpus/$1/seed-$2"
}

entity() {
    seed entity "$1" "{\"type\":\"$2\",\"id\":\"x\",\"created_at\":\"2025-03-01T12:00:00.5+01:00\",$3}"
}

text='{"text/plain":{"content":"hi","remote":false}}'
image='{"image/png":{"content":"https://a.example/i.png","remote":true,"size":1,"width":2}}'
note='"author":"a.example:u","attachments":['$image'],"mentions":["b.example:8443:v"],"is_sensitive":false'
user='"username":"u","fields":[{"key":'$text',"value":'$text'}],"manually_approves_followers":false,"indexable":true'

entity note Note "$note"',"previews":[{"link":"https://a.example","title":"t"}],"group":"public","content":'"$text"
entity poll Note "$note"',"previews":[],"extensions":{"pub.versia:polls":{"options":['"$text"'],"votes":[0],"multiple_choice":false},"pub.versia:interaction_controls":{"reply":{"allowed":["followers"]}}}'
entity user User "$user"',"avatar":'"$image"',"extensions":{"pub.versia:vanity":{"birthday":"2000-01-01"},"pub.versia:migration":{"previous":"b.example:v"},"pub.versia:delegation":{"delegator":"w"}}'
entity emoji User "$user"',"extensions":{"pub.versia:custom_emojis":{"emojis":[{"name":":a:","content":'"$image"'}]}}'
entity delete Delete '"author":null,"deleted":"n","deleted_type":"Note"'
entity follow Follow '"author":"u","followee":"[::1]:v"'
entity vote pub.versia:polls/Vote '"author":"u","poll":"n","option":1'
entity report pub.versia:reports/Report '"reported":["n"],"tags":["spam"]'
entity group pub.versia:groups/Group '"open":true,"name":'"$text"
entity custom example.a:things/Thing '"author":"u","group":"followers","n":[1.5,-2]'

seed json values '{"b":[1,-0.25,1e3,9007199254740992,null,true],"a/b+c":{"k":"é \\\\u0000"}}'
seed reference address 'acct:u@bücher.example'
seed reference reference '[2001:db8::1]:8443:id'
seed reference time '2025-03-01T23:59:60.5+01:00'
seed reference type 'pub.versia:likes/Like'
seed signature headers "$(head -c 64 /dev/zero | base64 | tr -d '\n')\\na.example\\n1700000000\\n/a%2Fb?c\\n{}"
seed blocklist csv '#domain,#severity,#public_comment\na.example,suspend,"spam, ""ads"""\n*.b.example,silence,\n'
seed blocklist json '[{"domain":"a.example","public_comment":"spam"}]'
