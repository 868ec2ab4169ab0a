#!/bin/sh
echo "${0##*/}: this is in the release, but the package that overrides it no longer has it" >&2
exit 127
