"""What a learner chooses, sees and earns.

`controls`, `features` and `rewards` each hold small compiled functions and a table of them. A
`Task` names some; `posing` checks it against a network, which gives a `Problem`; and `steps`
runs it.
"""
