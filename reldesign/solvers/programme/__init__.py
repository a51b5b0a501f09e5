"""A programme of shutdowns, by column generation. A column is one stage's actions in all the periods."""
