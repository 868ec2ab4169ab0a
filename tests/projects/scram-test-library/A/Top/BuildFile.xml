<use name="A/Base"/>
