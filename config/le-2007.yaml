# Le (2007) on WRDS data. Copy this file into the folder of your downloads (see docs/wrds.md), and
# run: impliedcredit run option_intensity report --config <the copy>
# Download stock prices from 1995 to June 2006, since the paper's dividend filter looks a year ahead.
preset: paper
start: 1996-01-01
end: 2005-06-30

files:
  - wrds/options/*
  - wrds/stocks/*
  - public/fed_zero_curve.csv
  - wrds/cds/*  # Markit's, in place of Fitch's ValuSpread
  - wrds/accounts/*
  - wrds/ratings/*  # S&P's, in place of Moody's
  # Table 4 and Figures 2 and 3 need dates of default, which are not on WRDS.
  # - defaults.csv
links:
  crsp_compustat: wrds/crsp_compustat/*
  optionmetrics_crsp: wrds/optionmetrics_crsp/*
  crsp_names: wrds/crsp_names/*
  compustat_cusips: wrds/compustat_cusips/*
  markit_entities: wrds/markit_entities/*
