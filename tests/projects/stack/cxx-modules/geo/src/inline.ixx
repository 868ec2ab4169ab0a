#error this is only ever included
