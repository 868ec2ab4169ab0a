{##
Run by /bin/sh to find the folder of the script that is being sourced, and to start the engine.
  $0  the script's name      $1  its path, if its shell can tell      $2  sbin, in the installation
dash and csh cannot tell, but they hold the file open, so /proc can. Every shell has to quote this
text, so it is kept free of single quotes, backslashes and exclamation marks, and csh joins its
lines with spaces. `plain` stands in where there is no readlink, for a script that is not a link.
##}
plain() {
  case $1 in (*/*) CDPATH="" cd -P -- "${1%/*}/" ;; (*) cd -P . ;; esac && printf %s "$PWD/${1##*/}";
};
at() {
  [ -f "$1" ] && _ctenv_at=$(command -p readlink -f -- "$1" 2>/dev/null || plain "$1") &&
  [ "${_ctenv_at##*/}" = "$0" ] && [ -f "${_ctenv_at%/*}/engine.sh" ];
};
held() {
  for _ctenv_fd in "/proc/$1/fd/"*; do at "$_ctenv_fd" && return; done;
  [ "$2" -gt 0 ] && [ -r "/proc/$1/status" ] || return;
  while read -r _ctenv_key _ctenv_pid; do
    [ "$_ctenv_key" = PPid: ] && break;
  done <"/proc/$1/status";
  held "$_ctenv_pid" $(($2 - 1));
};
told() {
  case $1 in (/*) at "$1/$0" ;; (*) [ -n "${CTENV_PREFIX-}" ] && at "$CTENV_PREFIX/$1/$0" ;; esac;
};
if at "$1" || held "$PPID" 2 || told "$2"; then
  shift 2; set -- "$_ctenv_at" "$@"; . "${_ctenv_at%/*}/engine.sh";
fi;
echo "$0: cannot tell where this script is; set CTENV_PREFIX to the folder of its installation" >&2;
exit 1
