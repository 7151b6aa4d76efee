from tests.domain.review.world import World


def israeli():
    return World("bigitech-2024").crowd(30)


def themed():
    world = World("indxx-iot", segment="consumer", exposure="pure")
    return world.crowd(15).crowd(15, "ZN", segment="networking")


def test_a_listing_that_misses_the_fast_track_is_told_the_cut_off():
    world = israeli().add("MAY", since="2026-05-12", first_traded="2026-05-12")
    assert world.review()["MAY"].reason.startswith(
        "it first traded on 2026-05-12, after this review's cut-off for new listings, 2026-04-30; "
    )


def test_a_short_history_is_counted_in_whole_months():
    # Three months before the selection of 29 May is Saturday 28 February, which moves back to the Friday.
    assert themed().add("A", since="2026-03-10", first_traded="2026-03-10").review()["A"].reason == (
        "it first traded on 2026-03-10, after this review's cut-off for new listings, 2026-02-27; "
        "history: its time since listing, 2 in whole months, is under 3"
    )


def test_alternatives_are_not_worded_as_if_all_were_needed():
    reason = israeli().add("A", tags="technology rnd").review()["A"].reason
    assert reason.startswith("israeli: it must pass one of two tests, but it has none of the tags incorporated")


def test_an_empty_segment_is_a_finding_and_not_a_gap():
    assert themed().add("A", segment=None).review()["A"].reason == "theme: it has no segment"


def test_a_listing_is_told_which_preference_it_lost_on():
    world = israeli().add("A", company="A").add("A.TA", company="A", exchange="XTAE")
    outcome = world.add("B.TA", company="B", exchange="XTAE").add("B.L", company="B", exchange="XLON").review()
    assert outcome["A.TA"].reason == "listing: the company's A is preferred to this one (listing country IL is not US)"
    assert outcome["B.L"].reason.endswith("B.TA is preferred to this one (it is listed outside its home country)")
