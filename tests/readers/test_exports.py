"""Invented answers, in the shapes that form tools, conference systems and spreadsheets give them."""

import pytest

from tests.readers.files import agents, as_xlsx, notes, read, readings, refusal, zipped

MICROSOFT = "ID,Start time,Completion time,Email,Name"
RANKED = {
    "Google Forms, drop-downs": """\
"Timestamp","Username","What is your full name?","Which is your first choice?","Which is your second choice?"
"2027/01/11 9:02:11 AM GMT+1","ana@example.edu","Ana Li","Robotics","Logic"
"2027/01/11 9:05:11 AM GMT+1","bo@example.edu","Bo Ek","Logic","Robotics"
""",
    "Google Forms, a grid that states its scale": """\
Timestamp,Name (first and last),Rank (1 = most preferred) [Logic],Rank (1 = most preferred) [Robotics]
1/11/2027 9:02:11,Ana Li,2,1
1/11/2027 9:05:11,Bo Ek,1,2
""",
    "Google Forms, a grid without a title": """\
Timestamp,Name, [Logic], [Robotics]
1/11/2027 9:02:11,Ana Li,Second choice,First choice
1/11/2027 9:05:11,Bo Ek,First choice,Second choice
""",
    "Google Forms, availability": """\
Timestamp,Your name,When? [Logic],When? [Robotics]
1/11/2027 9:02:11,Ana Li,Available,Preferred
1/11/2027 9:05:11,Bo Ek,Preferred,Available
""",
    "Microsoft Forms, a ranking question": f"""\
{MICROSOFT},Last modified time,Your name,"Your turn!\xa0\n",Diet
1,1/11/27 9:02,1/11/27 9:03,anonymous,,,Ana Li,Robotics;Logic;,
2,1/11/27 9:02,1/11/27 9:03,anonymous,,,Bo Ek,Logic;Robotics;,
""",
    "Microsoft Forms, a quiz": f"""\
{MICROSOFT},Total points,Quiz feedback,First choice,Points - First choice,Second choice,Points - Second choice
1,1/11/27 9:02,1/11/27 9:03,ana@example.edu,Ana Li,,,Robotics,,Logic,
2,1/11/27 9:02,1/11/27 9:03,bo@example.edu,Bo Ek,,,Logic,,Robotics,
""",
    "Microsoft Forms, a Likert grid": f"""\
{MICROSOFT},Total points,Quiz feedback,Logic,Robotics
1,1/11/27 9:02,1/11/27 9:03,ana@example.edu,Ana Li,,,2nd,1st
2,1/11/27 9:02,1/11/27 9:03,bo@example.edu,Bo Ek,,,1st,2nd
""",
    "Microsoft Forms, in German": """\
ID;Startzeit;Fertigstellungszeit;E-Mail;Name;Bitte sortiere die Projekte
1;11.01.27 9:02;11.01.27 9:03;ana@example.edu;Ana Li;"Robotics;Logic;"
2;11.01.27 9:02;11.01.27 9:03;bo@example.edu;Bo Ek;"Logic;Robotics;"
""",
    "Qualtrics": """\
StartDate,Progress,Q1,Q2_1,Q2_2
Start Date,Progress,Your name,Spring - rank these - Logic,Spring - rank these - Robotics
"{""ImportId"":""startDate""}","{""ImportId"":""progress""}","{""ImportId"":""QID1_TEXT""}",,
2027-01-11 09:02:11,100,Ana Li,2,1
2027-01-11 09:02:11,100,Bo Ek,1,2
""",
    "SurveyMonkey": """\
Respondent ID,Collector ID,Start Date,Email Address,First Name,Last Name,Your name,Rank the projects,
,,,,,,Open-Ended Response,Logic,Robotics
114,427,01/11/2027 09:02:11 AM,,,,Ana Li,2,1
115,427,01/11/2027 09:02:11 AM,,,,Bo Ek,1,2
""",
    "EasyChair": """\
member #,member name,submission #,bid
1,Ana Li,Robotics,yes
1,Ana Li,Logic,maybe
2,Bo Ek,Robotics,maybe
2,Bo Ek,Logic,yes
""",
    "CMT": """\
Paper ID\tPaper Title\tReviewer First Name\tReviewer Last Name\tReviewer Email\tBid
Robotics\tOn arms\tAna\tLi\tana@example.edu\tEager
Logic\tOn truth\tAna\tLi\tana@example.edu\tIn A Pinch
Robotics\tOn arms\tBo\tEk\tbo@example.edu\tIn A Pinch
Logic\tOn truth\tBo\tEk\tbo@example.edu\tEager
""",
    "a sheet with row numbers and a footnote": """\
#,Surname,Forename,Grade,Phone,Logic,Robotics,I agree to the terms
1,Li,Ana,9,5550123,2nd,1st,Yes
2,Ek,Bo,10,5550124,1st,2nd,Yes

* late answers are in red
""",
    "a data frame with its index": ",name,Logic,Robotics\n0,Ana Li,2nd,1st\n1,Bo Ek,1st,2nd",
    "the column of items last": "Ana Li,Bo Ek,Item\n2nd,1st,Logic\n1st,2nd,Robotics",
}


@pytest.mark.parametrize("export", RANKED)
def test_an_export_reads_with_no_option(export):
    assert read(RANKED[export]).to_dict() == {
        "kind": "goods",
        "agents": [
            {"name": "Ana Li", "ranking": ["Robotics", "Logic"]},
            {"name": "Bo Ek", "ranking": ["Logic", "Robotics"]},
        ],
        "items": ["Logic", "Robotics"],
    }


def test_a_second_surveymonkey_response_is_not_a_second_person():
    assert "answered in row 3 too" in refusal(RANKED["SurveyMonkey"].replace("Bo Ek", "Ana Li"))


def test_a_column_of_conflicts_beside_bids_forbids_the_rows_item():
    text = (
        "paper,title,first,last,email,preference,topic_score,conflict\n"
        "1,On arms,Ana,Li,ana@example.edu,20,2,\n1,On arms,Bo,Ek,bo@example.edu,30,,conflict\n"
        "2,On truth,Ana,Li,ana@example.edu,-10,0,no\n2,On truth,Bo,Ek,bo@example.edu,5,1,"
    )
    assert agents(text) == {
        "Ana Li": {"values": {"1": 20, "2": -10}},
        "Bo Ek": {"values": {"2": 5}, "forbidden": ["1"]},
    }


def test_scales_of_words_keep_their_order_and_their_own_words():
    text = "Name,a,b,c,d,e,f\nAna,Low,Very High,Neutral,Very Low,High,Unavailable"
    assert agents(text)["Ana"] == {"ranking": ["b", "e", "c", "a", "d"], "forbidden": ["f"]}
    assert "very high above high above neutral above low above very low" in notes(text)
    assert "a wish or a burden" in refusal(text, kind="chores")
    assert "a wish or a burden" in refusal("Name,Effort [a],Effort [b]\nAna,High,Low")


def test_tick_boxes_are_not_a_ranking():
    rows = '\nAna,"a, b"\nBo,"b, c"\nCy,a'
    ticked = {"Ana": {"ranking": [["a", "b"]]}, "Bo": {"ranking": [["b", "c"]]}, "Cy": {"ranking": ["a"]}}
    assert agents("Name,Preferences (tick all that apply)" + rows) == ticked
    assert [found["Bo"]["ranking"] for found in readings("Name,Which days?" + rows)] == [
        ["b", "c"],
        [["b", "c"]],
    ]
    assert agents("Name,Which days?" + rows, layout="ticks") == ticked
    assert agents("Name,Which days?" + rows, layout="choices")["Bo"] == {"ranking": ["b", "c"]}


def test_free_text_is_not_a_list_of_items():
    assert "the layout is not clear" in refusal('Name,Story\nAna,"Well, fine"\nBo,"Late, sorry"')


def test_commas_in_a_name_are_kept_or_the_split_is_mentioned():
    text = 'Name,Ranking\nAna,"Logic, Robots, drones and you"'
    assert "split at commas" in notes(text)
    listed = 'Item\n"Robots, drones and you"\nLogic'
    assert agents(text, items=listed)["Ana"] == {"ranking": ["Logic", "Robots, drones and you"]}
    assert read('Name,Choice\nAna,"Robots, drones and you"').items == ("Robots, drones and you",)


def test_two_items_in_one_choice_are_a_tie():
    text = 'Name,1st,2nd\nAna,"a, b",c\nBo,a,b\nCy,"c, and more",a'
    assert agents(text)["Ana"] == {"ranking": [["a", "b"], "c"]}
    assert read(text).items == ("a", "b", "c", "c, and more")
    assert 'Read as ties: "a, b"' in notes(text)


def test_two_grids_are_not_joined_unasked():
    text = "Name,Rank [a],Rank [b],Skills [Java],Skills [C]\nAna,1,2,2,1"
    assert readings(text)[0] == {"Ana": {"ranking": ["a", "b"]}}
    assert agents(text, ignore_columns="skills")["Ana"] == {"ranking": ["a", "b"]}
    assert read(text, items="a\nb\nJava\nC").preferences.rank.tolist() == [0, 0, 1, 1]


def test_totals_are_no_item_and_no_person_but_a_phone_may_be_one():
    problem = read("Name,Piano,Phone,Total points\nAna,70,30,100\nBo,40,60,100\nSum,110,90,200")
    assert (problem.agents, problem.items) == (("Ana", "Bo"), ("Piano", "Phone"))


def test_someone_without_choices_below_a_gap_is_no_footnote():
    assert read("Name,1st,2nd\nAna,a,b\n\nJuan de la Cruz Soto").agents == ("Ana", "Juan de la Cruz Soto")


def test_a_zipped_table_is_read_and_other_zip_files_are_named():
    table = RANKED["Google Forms, drop-downs"]
    assert agents(zipped({"Spring.csv": table}), "Spring.csv.zip") == agents(table)
    assert refusal(zipped({"Spring.csv": "Name,1st\n,a"}), "x.zip").startswith("x.zip/Spring.csv, row 2")
    assert "OpenDocument" in refusal(zipped({"mimetype": "", "content.xml": ""}), "x.ods")
    assert "not an xlsx workbook" in refusal(zipped({"a.csv": table, "b.csv": table}), "x.zip")


def test_a_microsoft_forms_workbook_finds_its_items_on_a_second_sheet():
    answers = [["ID", "Name", "Put these in order"], [1, "Ana", "b;a;"], [2, "Bo", "a;b;"]]
    problem = read(as_xlsx(Sheet1=answers, Seats=[["Project", "Seats"], ["a", 2], ["b", 3]], Help=[["Hi"]]))
    assert (problem.preferences.item.tolist(), problem.copies.tolist()) == ([1, 0, 0, 1], [2, 3])
