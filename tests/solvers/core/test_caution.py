import json
import pickle

from solvers.core.answers.caution import Caution


def test_a_caution_is_its_sentence_and_keeps_its_code_between_processes():
    caution = Caution("overloaded", "Press cannot keep up.", "Press")
    assert json.dumps([caution]) == '["Press cannot keep up."]'
    copy = pickle.loads(pickle.dumps(caution))
    assert (copy, copy.code, copy.subject, copy.severity) == (caution, "overloaded", "Press", "serious")
