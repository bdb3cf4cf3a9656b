# SPDX-License-Identifier: GPL-3.0-or-later
"""Completion for bash and zsh. The scripts hold all their words, so a Tab starts no Python."""

import re
from shlex import quote
from typing import Iterator

from .commands import Argument, Command

_BASH = """\
# Completion for gr_spacetime, generated from its parser.
_gr_spacetime() {
    local word=${COMP_WORDS[COMP_CWORD]} flag=${COMP_WORDS[COMP_CWORD - 1]} names='' files=''
    if [[ $word == = ]]; then # bash splits --flag=value into three words
        word=
    elif [[ $flag == = ]]; then
        flag=${COMP_WORDS[COMP_CWORD - 2]}
    fi
    if ((COMP_CWORD == 1)); then
        names=%s
    else
        case "${COMP_WORDS[1]} $flag" in
        %s
        esac
    fi
    mapfile -t COMPREPLY < <(compgen -W "$names" -- "$word")
    if [[ $files ]]; then
        compopt -o default 2>/dev/null # file names, where no name matches
    fi
}
complete -F _gr_spacetime gr_spacetime
"""

_ZSH = """\
#compdef gr_spacetime
# Generated from the command's parser.
local -a commands=(
    %s
)
if ((CURRENT == 2)); then
    _describe command commands || compadd -- --help --version
    return
fi
shift words
((CURRENT--))
case $words[1] in
%s
esac
"""


def _bash_cases(command: Command) -> Iterator[str]:
    for argument in command.arguments:
        if argument.flag and argument.value:
            optional = argument.value.startswith("[")
            offer = (f"names={quote(' '.join(argument.names))} "
                     f"files={'1' if argument.takes_file else quote('')}")
            if argument.names or argument.takes_file or not optional:
                yield f"{quote(f'{command.name} {argument.flag}')}) {offer} ;;"
    flags = f"names={quote(' '.join(each.flag for each in command.arguments if each.flag))}"
    operands = [argument for argument in command.arguments if not argument.flag]
    if operands:
        names = " ".join(name for operand in operands for name in operand.names)
        files = "1" if any(operand.takes_file for operand in operands) else quote("")
        flags = f"if [[ $word == -* ]]; then {flags}; else names={quote(names)} files={files}; fi"
    yield f"{quote(command.name + ' ')}*) {flags} ;;"


def for_bash(commands: list[Command]) -> str:
    first_words = [command.name for command in commands] + ["--help", "--version"]
    cases = [case for command in commands for case in _bash_cases(command)]
    return _BASH % (quote(" ".join(first_words)), "\n        ".join(cases))


def _zsh_text(text: str) -> str:
    return re.sub(r"[][:\\]", r"\\\g<0>", " ".join(text.split()))


def _zsh_spec(argument: Argument) -> str:
    names = f"({' '.join(argument.names)})"
    if argument.names and argument.takes_file:
        action = f"{{compadd {' '.join(argument.names)}; _files}}"
    else:
        action = names if argument.names else "_files" if argument.takes_file else " "
    value = f"{':' * argument.value.startswith('[')}:{_zsh_text(argument.value)}:{action}"
    if not argument.flag:
        return "*" * argument.value.endswith("...]") + value
    text = f"[{_zsh_text(argument.text)}]"
    return f"{argument.flag}={text}{value}" if argument.value else argument.flag + text


def for_zsh(commands: list[Command]) -> str:
    summaries = [quote(f"{command.name}:{command.summary}") for command in commands]
    cases = [" \\\n    ".join([f"{command.name}) _arguments",
                               *(quote(_zsh_spec(each)) for each in command.arguments)]) + " ;;"
             for command in commands]
    return _ZSH % ("\n    ".join(summaries), "\n".join(cases))
