# SPDX-License-Identifier: GPL-3.0-or-later
"""Installs this build under a temporary prefix and uses it. ./run test-install does the rest."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio import spacetime

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(spacetime.__file__).parents[3]
EXAMPLES = "share/gnuradio/examples/spacetime"


def start(*words, status=0, cwd="/", **variables):
    """Runs a program with no inherited variables but PATH and HOME."""
    kept = {name: os.environ[name] for name in ("PATH", "HOME") if name in os.environ}
    done = subprocess.run([str(word) for word in words], cwd=cwd, capture_output=True, text=True,
                          env={**kept, **{name: str(value) for name, value in variables.items()}})
    assert done.returncode == status, done.stdout + done.stderr
    return done


def install(prefix):
    """Gives what the install prints beside its list of files."""
    printed = start("cmake", "--install", BUILD, "--prefix", prefix).stdout
    return re.sub(r"(?m)^-- .*\n", "", printed)


def only(prefix, pattern):
    [path] = prefix.rglob(pattern)
    return path


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    prefix = tmp_path_factory.mktemp("install") / "my prefix"
    return prefix, install(prefix)


@pytest.fixture
def prefix(installed):
    return installed[0]


def test_the_command_needs_no_variables_even_if_the_prefix_moves(tmp_path):
    install(tmp_path / "old")
    (tmp_path / "old").rename(tmp_path / "new")
    assert ": identical" in start(tmp_path / "new/bin/gr_spacetime", "demo").stdout


def test_the_printed_lines_are_what_python_and_grc_need(installed):
    prefix, printed = installed
    assert re.findall(r"(?m)^export (\w+)=", printed) == ["PYTHONPATH", "GRC_BLOCKS_PATH"]
    probe = "from gnuradio import spacetime; print(open('/proc/self/maps').read())"
    shown = start("sh", "-c", printed + 'ls "$GRC_BLOCKS_PATH"; "$0" -c "$1"', sys.executable,
                  probe).stdout
    assert all(path.stem in shown for path in (ROOT / "grc").glob("*.yml.in"))
    ours = re.findall(r"(?m) (/.*spacetime[^/\n]*\.so.*)", shown)
    assert len(set(ours)) == 3 and all(path.startswith(str(prefix)) for path in ours)


def test_every_example_is_installed(prefix):
    wanted = {path.relative_to(ROOT / "examples") for pattern in ("*.grc", "*.c")
              for path in (ROOT / "examples").rglob(pattern)}
    assert wanted and all((prefix / EXAMPLES / name).is_file() for name in wanted)


def test_a_c_program_builds_with_pkg_config(prefix, tmp_path):
    flags = start("pkg-config", "--cflags", "--libs", "spacetime",
                  PKG_CONFIG_PATH=only(prefix, "spacetime.pc").parent).stdout
    start("sh", "-c", f'cc "$0" {flags}', prefix / EXAMPLES / "c/loopback.c", cwd=tmp_path)
    assert "intact" in start(tmp_path / "a.out").stdout


@pytest.mark.parametrize("package, target, language, source", [
    ("spacetime", "spacetime::spacetime", "C", "loopback.c"),
    ("gnuradio-spacetime", "gnuradio::gnuradio-spacetime", "C CXX", "block.cc")])
def test_a_program_builds_with_find_package(prefix, tmp_path, package, target, language, source):
    shutil.copy(prefix / EXAMPLES / "c/loopback.c", tmp_path)
    (tmp_path / "block.cc").write_text("""
        #include <gnuradio/spacetime/encoder.h>
        int main() {
            const auto link = std::make_shared<gr::spacetime::link>(stc_link_defaults(),
                                                                    stc_decoder_defaults());
            return gr::spacetime::encoder::make(link)->output_signature()->min_streams() < 1;
        }""")
    (tmp_path / "CMakeLists.txt").write_text(f"""
        cmake_minimum_required(VERSION 3.20)
        project(user {language})
        find_package({package} 0.1 REQUIRED)  # as a project of that time asks
        find_package({package} {spacetime.__version__} REQUIRED)
        add_executable(user {source})
        target_link_libraries(user {target})""")
    start("cmake", "-GNinja", f"-DCMAKE_PREFIX_PATH={prefix}", ".", cwd=tmp_path)
    start("ninja", cwd=tmp_path)
    start(tmp_path / "user")


def exports(library):
    listing = start("nm", "--dynamic", "--defined-only", "--demangle", library).stdout
    return {line.split(maxsplit=2)[2] for line in listing.splitlines()}


def test_the_libraries_are_versioned_and_export_only_their_api(prefix):
    headers = "".join(path.read_text() for path in (prefix / "include/spacetime").iterdir())
    declared = set(re.findall(r"(?m)^STC_API [^;(]*?(\w+)\(", headers))
    assert exports(only(prefix, "libspacetime.so")) == declared

    headers = "".join(path.read_text() for path in prefix.glob("include/gnuradio/spacetime/*"))
    symbols = exports(only(prefix, "libgnuradio-spacetime.so"))
    owners = {re.sub(r"^[a-zA-Z -]*gr::spacetime::(\w+).*", r"\1", name) for name in symbols}
    assert "encoder" in owners
    assert owners <= set(re.findall(r"\w+", re.sub(r"(?s)/\*.*?\*/", "", headers)))

    version = spacetime.__version__.rpartition(".")[0]
    for name in "libspacetime.so", "libgnuradio-spacetime.so":
        assert f"soname: [{name}.{version}]" in start("readelf", "-d", only(prefix, name)).stdout


def test_reinstalling_and_uninstalling_remove_our_files_and_no_others(tmp_path):
    others = {tmp_path / "bin/other", tmp_path / EXAMPLES / "my_own.grc"}
    obsolete = tmp_path / EXAMPLES / "obsolete.grc"
    install(tmp_path)
    for path in *others, obsolete:
        path.touch()
    with only(tmp_path, "installed-files.txt").open("a") as manifest:
        print(obsolete.relative_to(tmp_path), file=manifest)
    install(tmp_path)
    assert not obsolete.exists()

    start(tmp_path / "bin/gr_spacetime", "--version")
    assert any(tmp_path.rglob("*.pyc"))
    start(ROOT / "run", "uninstall", "--prefix", tmp_path)
    assert {path for path in tmp_path.rglob("*") if not path.is_dir()} == others
    assert list(tmp_path.rglob("*spacetime*")) == [tmp_path / EXAMPLES]
    assert "nothing" in start(ROOT / "run", "uninstall", "--prefix", tmp_path, status=2).stderr


@pytest.mark.parametrize("words, cause", [
    (["--prefix"], "usage"), (["--prefix="], "usage"), (["folder"], "usage"),
    (["--prefix", "a:b"], "has one of"), (["--prefix", __file__], "not a folder")])
def test_a_bad_prefix_is_refused(tmp_path, words, cause):
    assert cause in start(ROOT / "run", "install", *words, cwd=tmp_path, status=2).stderr
    assert not any(tmp_path.iterdir())


def remove_the_binding(prefix):
    only(prefix, "spacetime_python.*").unlink()


def build_for_another_python(prefix):
    binding = only(prefix, "spacetime_python.*")
    binding.rename(binding.with_name("spacetime_python.cpython-38-x86_64-linux-gnu.so"))


def upgrade_gnuradio(prefix):
    library = only(prefix, "libgnuradio-spacetime.so").resolve()
    library.write_bytes(library.read_bytes().replace(b"-runtime.so.3.", b"-runtime.so.2."))


def build_with_another_pybind11(prefix):
    binding = only(prefix, "spacetime_python.*")
    binding.write_bytes(binding.read_bytes().replace(b"11_internals_v", b"11_internals_w"))


@pytest.mark.parametrize("damage, cause", [
    (remove_the_binding, "no compiled module"), (build_for_another_python, "another Python"),
    (upgrade_gnuradio, "libgnuradio-runtime.so.2."),
    (build_with_another_pybind11, "another pybind11")])
def test_a_failed_import_says_why(tmp_path, damage, cause):
    install(tmp_path)
    damage(tmp_path)
    [message] = start(tmp_path / "bin/gr_spacetime", "demo", status=1).stderr.splitlines()
    assert cause in message


def test_a_python_without_gnuradio_is_named(prefix):
    done = start(sys.executable, "-S", "-c", "from gnuradio import spacetime", status=1,
                 PYTHONPATH=only(prefix, "spacetime_python.*").parents[2])
    assert f"GNU Radio does not import in {sys.executable}" in done.stderr.splitlines()[-1]


def complete(prefix, *words):
    script = """source "$0"; COMP_WORDS=(gr_spacetime "$@"); COMP_CWORD=$#
                compopt() { echo FILES; }; _gr_spacetime; echo "${COMPREPLY[@]}" """
    completion = prefix / "share/bash-completion/completions/gr_spacetime"
    return start("bash", "-c", script, completion, *words).stdout.split()


@pytest.mark.parametrize("words, offered", [
    (["si"], ["sim"]), (["sim", "--sn"], ["--snr"]), (["sim", "--scheme", "ws"], ["wstc"]),
    (["sim", "--mod", "=", "qp"], ["qpsk"]), (["sim", "--frames", ""], []),
    (["sim", "--plot", ""], ["FILES"]), (["demo", ""], ["FILES"]), (["demo", "--ou"], ["--out"]),
    (["sim", "--channel", "aw"], ["FILES", "awgn"])])
def test_bash_completes(prefix, words, offered):
    assert complete(prefix, *words) == offered


def test_the_man_page_and_the_completions_have_every_flag_of_the_help(prefix, command, capfd):
    page = start("groff", "-man", "-ww", "-Tascii", "-P-cbou", only(prefix, "gr_spacetime.1"))
    assert page.stderr == ""
    sections = dict(re.findall(r"(?m)^([A-Z]+)\n((?:(?: .*)?\n)*)", page.stdout))
    for_zsh = only(prefix, "_gr_spacetime").read_text()
    names = complete(prefix, "")[:-2]
    assert {"demo", "sim", "tx", "rx"} <= set(names)
    for name in names:
        with pytest.raises(SystemExit):
            command(name, "--help")
        flags = set(re.findall(r"(?m)^  (?:-h, )?(--[\w-]+)", capfd.readouterr().out))
        assert flags == set(complete(prefix, name, "--"))
        assert flags <= set(re.findall(r"--[\w-]+", sections[name.upper()]))
        assert all(f"'{flag}" in for_zsh for flag in flags)


def test_the_debian_version_is_the_projects():
    changelog = (ROOT / "debian/changelog").read_text()
    assert changelog.startswith(f"gr-spacetime ({spacetime.__version__})")
