"""A list of keys means what it means to OpenSSH."""

import base64

import pytest
from workbench import BASIC, key_pair

from ledger import Refusal
from revisions import verify


@pytest.fixture
def results(bench):
    """What `verify` finds with some lines, in which {} is the signer's key."""
    private, public = key_pair(bench.folder, "signer")
    bench.apply(BASIC)
    bench.ledger.seal("a", sign=private)
    key = " ".join(public.read_text().split()[:2])

    def found(*lines):
        file = bench.write("allowed", "\n".join(lines).replace("{}", key))
        return set(verify(bench.ledger, keys=[file]).column("result"))

    return found


@pytest.mark.parametrize(
    "line",
    [
        "{}",
        "a@example.org,b@example.org {} a comment",
        'a@example.org namespaces="git,eml*",valid-after="20200101",valid-before="29990101Z" {}',
        'no-pty,command="echo cert-authority, or not" {}',
    ],
)
def test_lines_that_hold(results, line):
    assert results("# a comment", line) == {"ok"}


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["@revoked * {}"], "is revoked"),
        (["a@example.org {}", "@revoked * {}"], "is revoked"),
        (["*@example.org cert-authority {}"], "certificate authority"),
        (["@cert-authority * {}"], "certificate authority"),
        (['a@example.org valid-before="20200101" {}'], "has expired"),
        (['expiry-time="202001011200Z" {}'], "has expired"),
        (['a@example.org VALID-AFTER="29990101" {}'], "not valid yet"),
        (['a@example.org namespaces="git" {}'], "not for the namespace"),
        (['a@example.org namespaces="*,!emledger" {}'], "not for the namespace"),
        (['a@example.org namespace="git" {}'], "unknown option"),
        (['a@example.org valid-before="soon" {}'], "is not a time"),
        (["ssh-rsa AAAAB3Nza once was {}"], "no Ed25519 public key"),
    ],
)
def test_lines_that_do_not(results, bench, lines, cause):
    with pytest.raises(Refusal, match=cause):
        results(*lines)


def test_an_expired_key_beside_a_good_one_signs_nothing(results, bench):
    other = key_pair(bench.folder, "other")[1].read_text()
    assert "failed" in results('a@example.org valid-before="20200101" {}', other)


def test_an_unknown_cipher_is_not_blamed_on_the_passphrase(bench):
    private, _ = key_pair(bench.folder, "locked", b"open")
    first, *body, last = private.read_bytes().splitlines()
    cipher = b"chacha20-poly1305@openssh.com"
    content = base64.b64decode(b"".join(body))
    content = content.replace(b"\x0aaes256-ctr", bytes([len(cipher)]) + cipher)
    private.write_bytes(b"\n".join([first, base64.b64encode(content), last]))
    bench.apply(BASIC)
    message = bench.refused(bench.ledger.seal, "a", sign=private, passphrase=lambda: "open")
    assert "chacha20" in message and "-Z aes256-ctr" in message and "passphrase" not in message
