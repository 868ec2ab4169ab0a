. "$(dirname "$0")/helper.sh"
agree "$(env -i PATH="$PATH" total)" "$(cat "$2/../../references/total.txt")"
