# Jarrow (2001) on WRDS data. Copy this file into the folder of your downloads (see docs/wrds.md),
# and run: impliedcredit run debt_equity report --config <the copy>
# The paper has no sample of its own, so these are the first five years of WRDS's bond returns.
preset: paper
start: 2002-07-01
end: 2007-06-30

files:
  - wrds/bonds/*
  - wrds/stocks/*
  - wrds/ratings/*  # a rating of D marks a default
  - public/fed_zero_curve.csv
  - public/french_factors.zip
links:
  crsp_compustat: wrds/crsp_compustat/*
  crsp_names: wrds/crsp_names/*
  compustat_cusips: wrds/compustat_cusips/*

debt_equity:
  frequency: monthly
