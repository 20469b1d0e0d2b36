"""Adds the C kernels to the build. Set CC to a cross compiler to get a wheel for its machine."""

import os
import shutil
import sys
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_py import build_py

sys.path.insert(0, str(Path(__file__).parent))
from native_build import SOURCES, Compiler, build_libraries

# One 32-bit build serves every Pi: it runs on ARMv6, and finds NEON when it is loaded.
PLATFORMS = {"aarch64": "linux_aarch64", "arm": "linux_armv6l.linux_armv7l"}


def compiler() -> Compiler:
    command = os.environ.get("CC") or "cc"
    try:
        return Compiler(command)
    except FileNotFoundError:
        sys.exit(f"building edge-ocr needs a C compiler, and {command} is missing: install gcc")


class WithKernels(Distribution):
    def has_ext_modules(self) -> bool:
        return True


class BuildPackage(build_py):
    def run(self) -> None:
        if self.editable_mode:
            build_libraries(SOURCES, compiler())
        else:
            # What an earlier build left there may be for another machine.
            shutil.rmtree(self.build_lib, ignore_errors=True)
            build_libraries(Path(self.build_lib, "edge_ocr", "native"), compiler())
        super().run()


class BuildWheel(bdist_wheel):
    def get_tag(self) -> tuple[str, str, str]:
        """The binding is ctypes, so the wheel suits every Python 3."""
        if checked := os.environ.get("EDGE_OCR_WHEEL_PLATFORM"):  # by build_wheels.py
            return "py3", "none", checked
        platform = super().get_tag()[2]
        if platform.startswith("linux") and not self.plat_name_supplied:
            platform = PLATFORMS.get(compiler().machine, platform)
        return "py3", "none", platform


setup(distclass=WithKernels, cmdclass={"build_py": BuildPackage, "bdist_wheel": BuildWheel})
