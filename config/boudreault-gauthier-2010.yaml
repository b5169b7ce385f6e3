# Boudreault and Gauthier (2010) on WRDS data. Copy this file into the folder of your downloads
# (see docs/wrds.md), and run: impliedcredit run leverage_filter --config <the copy>
# The paper's quotes are Datastream's, so Markit's will differ a little.
preset: paper
start: 2004-01-01
end: 2008-05-31

files:
  - wrds/cds/*
  - wrds/ratings/*
  # The paper discounts at 4%. The stage still asks for a table of rates, which it does not use.
  - public/fed_zero_curve.csv
links:
  crsp_compustat: wrds/crsp_compustat/*
  crsp_names: wrds/crsp_names/*
  compustat_cusips: wrds/compustat_cusips/*
  markit_entities: wrds/markit_entities/*

leverage_filter:
  windows:
    - {name: full, start: 2004-01-01, end: 2008-05-31}
    - {name: first_half, start: 2004-01-01, end: 2006-03-31}
    - {name: second_half, start: 2006-04-01, end: 2008-05-31}
  # The paper has the 225 members of series 10 of the CDX indices, which its Table 1 lists.
  # Give their linked ids (gvkeys) here. Without them every firm is fitted, and grouped by rating.
  # firms: [...]
  # exhibits:
  #   groups:
  #     CDX.NA.IG: [...]
  #     CDX.NA.HY: [...]
