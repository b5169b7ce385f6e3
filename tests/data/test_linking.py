import pytest

from impliedcredit.errors import InputError

LINKS = {"crsp_compustat": "ccm.csv", "optionmetrics_crsp": "om.csv"}
FILES = {
    "ccm.csv": "gvkey,LINKPRIM,LINKTYPE,LPERMNO,LINKDT,LINKENDDT\n1111,C,LU,9,19850102,19991231\n"
    "002222,P,LC,9,20000101,E\n003333,J,LC,9,20000101,E\n",
    "om.csv": "secid,sdate,edate,permno,score\n7.0,1996-01-02,2020-12-31,9,1\n"
    "7.0,1996-01-02,2020-12-31,5,4\n8.0,,,,6\n6.0,1996-01-02,2020-12-31,4,1\n",
    "prices.csv": "secid,date,close\n7,1999-12-31,1\n7,2000-01-03,2\n7,2021-01-04,3\n"
    "8.0,2000-01-03,4\n6,2000-01-03,5\n",
}


def firms(result):
    return result.rows.sort_values("price")["firm"].tolist()


def test_links_hold_only_within_their_dates_and_the_rest_is_listed(read):
    result = read("equity", FILES, files=["prices.csv"], links=LINKS)
    assert firms(result) == ["001111", "002222", "secid:7", "secid:8", "permno:4"]
    assert result.unmatched[["id", "rows"]].values.tolist() == [["6", 1], ["7", 1], ["8", 1]]


def test_the_crosswalk_comes_first_at_any_step(read):
    crosswalk = {"mine.csv": "id,kind,firm\n2222,gvkey,ACME\n8,secid,BETA\n6,permno,WRONG\n"}
    links = LINKS | {"crosswalk": "mine.csv"}
    result = read("equity", FILES | crosswalk, files=["prices.csv"], links=links)
    assert firms(result) == ["001111", "ACME", "secid:7", "BETA", "permno:4"]


def test_numbers_of_different_vendors_never_match_by_chance(read):
    files = {
        "om.csv": "secid,date,close\n9,2000-01-03,1\n",
        "c.csv": "permno,date,prc\n9,20000103,2\n",
    }
    assert firms(read("equity", files)) == ["secid:9", "9"]


def test_similar_names_are_not_matched(read):
    files = {
        "ds.csv": "Name,ACME INC SNR 5Y $ - CDS PREM. MID,ACME INC. SNR 1Y $ - CDS PREM. MID\n"
        "2010-01-04,10,20\n",
        "mine.csv": "id,firm\nAcme Inc,A\n",
    }
    result = read("cds", files, files=["ds.csv"], links={"crosswalk": "mine.csv"})
    assert result.rows["firm"].tolist() == ["A", "ACME INC."]
    assert result.unmatched["id"].tolist() == ["ACME INC."]


def test_two_links_at_once_are_refused(read):
    files = FILES | {"ccm.csv": FILES["ccm.csv"].replace("J,LC", "P,LC")}
    with pytest.raises(InputError, match="links 9 to both 002222 and 003333"):
        read("equity", files, files=["prices.csv"], links=LINKS)
