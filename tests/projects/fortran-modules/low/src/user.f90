module user
use KINDS
contains
integer function f()
f = kinds_n + 1
end
end
