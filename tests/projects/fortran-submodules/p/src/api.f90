module api
interface
module integer function f()
end
end interface
end
