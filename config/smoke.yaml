# A quick run of every stage, on a small sample that is written and read back as WRDS downloads.
simulation:
  firms: 2
  layout: wrds
