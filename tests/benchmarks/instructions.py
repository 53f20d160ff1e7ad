"""The inner loops of the flips, as arm64 instructions: python -m tests.benchmarks.instructions

The code is optimised here, without mask registers, and then assembled for a Neoverse N1.
"""

import os
import re
import tempfile

os.environ |= {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": tempfile.mkdtemp()}

from llvmlite import binding

ONE_LANE = re.compile(r"^\s*(mov|ins|umov|smov|ld1)\s.*\.[bhsd]( ?\})?\[\d+\]")


def on_arm64(code):
    binding.initialize_all_targets()
    binding.initialize_all_asmprinters()
    binding.initialize_native_asmparser()
    target = binding.Target.from_triple("aarch64-linux-gnu")
    machine = target.create_target_machine(cpu="neoverse-n1", opt=3)
    module = binding.parse_assembly(code)
    module.triple, module.data_layout = target.triple, str(machine.target_data)
    return machine.emit_assembly(module)


def innermost_loops(assembly):
    """The instructions from each label to a jump back to it, if no other such jump lies between."""
    lines = [line for line in assembly.splitlines() if re.match(r"\t[a-z]|\.LBB", line)]
    labels = {line.split(":")[0]: at for at, line in enumerate(lines) if line.startswith(".LBB")}
    spans = [(labels.get(line.split()[-1], at), at) for at, line in enumerate(lines)]
    loops = [(start, end) for start, end in spans if start < end]
    for start, end in loops:
        if not any(start <= other < last < end for other, last in loops):
            yield [line for line in lines[start : end + 1] if line.startswith("\t")]


def report(code):
    # Our empty inline assembly needs a parser for the target, which llvmlite does not offer.
    code = re.sub(r'(tail )?call i64 asm "", "=r,0"\(i64 ([^)]+)\).*', r"freeze i64 \2", code)
    for loop in innermost_loops(on_arm64(code)):
        selects = sum(line.split()[0] in ("bsl", "bit", "bif") for line in loop)
        if selects and any(line.split()[0] in ("fmla", "fdiv") for line in loop):
            divisions = sum(line.split()[0] == "fdiv" for line in loop)
            by_lane = sum(bool(ONE_LANE.match(line)) for line in loop)
            print(
                f"{len(loop)} instructions, with {selects} vector selects, {divisions} divisions "
                f"and {by_lane} moves of one lane"
            )


if __name__ == "__main__":
    from mucells.kernel import phases
    from mucells.kernel.spins import flips

    report(phases.machine_code(flips.usual_flip_stage).inspect_llvm())
