from risgeo.cli.clock import Clock


def test_the_time_left_follows_the_recent_pace():
    now = [0.0]
    clock = Clock(lambda: now[0])
    assert [clock.left("Cells", done, 1000) for done in (0, 500)] == ["", ""]  # from checkpoints
    for done in range(501, 701):
        now[0] += 2
        text = clock.left("Cells", done, 1000)
    assert text == "about 10 min left"
    assert [clock.is_due(), clock.is_due()] == [True, False]
    assert clock.left("Writing", 0, 1) == ""
