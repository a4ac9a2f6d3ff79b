"""Runs statement lists on awlsim.

Reads a JSON list of [text of OB 1, [input byte 0 of each scan]], and writes for each the output
byte 0 after every scan.
"""

import json
import sys

# awlsim's modules import each other, and load whole only if this one comes first.
from awlsim.core.main import AwlSim

# isort: split
from awlsim.awlcompiler.tokenizer import AwlParser
from awlsim.common.cpuconfig import S7CPUConfig


def run(text: str, inputs: list[int]) -> list[int]:
    parser = AwlParser()
    parser.parseText(text)
    simulator = AwlSim()
    simulator.reset()
    cpu = simulator.getCPU()
    cpu.getConf().setConfiguredMnemonics(S7CPUConfig.MNEMONICS_DE)
    simulator.load(parser.getParseTree())
    simulator.build()
    simulator.startup()
    outputs = []
    for byte in inputs:
        cpu.storeInputRange(0, bytearray([byte]))
        simulator.runCycle()
        outputs.append(cpu.fetchOutputRange(0, 1)[0])
    return outputs


json.dump([run(text, inputs) for text, inputs in json.load(sys.stdin)], sys.stdout)
