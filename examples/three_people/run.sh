#!/usr/bin/env bash
# Three people, each with an agent in a process of its own, and a folder that they share.
# Ana wants Ben on Monday. The only time is that of his 1:1 with Cara, who does not know Ana.
#
#     examples/three_people/run.sh [FOLDER]
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
work=${1:-$(mktemp -d)}
export ELBOWROOM_NOW=2027-02-24T09:00:00Z

as() {
    printf '\n%s$ elbowroom %s\n' "$1" "${*:2}"
    elbowroom --home "$work/$1" "${@:2}"
}

for person in ana ben cara; do
    as $person init $person@example.org --tz Europe/Berlin --mailbox "$work/shared" >/dev/null
    as $person import "$here/$person.ics" >/dev/null
done
for pair in "ana ben" "ben ana" "ben cara" "cara ben"; do
    as "${pair% *}" contacts add "${pair#* }@example.org" >/dev/null
done

agents=()
trap 'kill "${agents[@]}"; wait' EXIT
for person in ana ben cara; do
    elbowroom --home "$work/$person" run >"$work/$person.log" 2>&1 &
    agents+=($!)
done

as ana meet "Merger talks" --with ben@example.org --from 2027-03-01 --to 2027-03-01 \
    --wait --timeout 120
as cara why "1:1 Cara / Ben"
as ben agenda --from 2027-03-01 --to 2027-03-02
as ben privacy
for person in ana ben cara; do
    as $person export -o "$work/$person.ics"
done
