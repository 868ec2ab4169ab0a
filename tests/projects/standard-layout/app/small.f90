use report
call say(4.)
end
