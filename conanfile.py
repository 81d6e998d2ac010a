"""The headers as a Conan 2 package: `conan create .`"""
import os
import re

from conan import ConanFile
from conan.tools.build import check_min_cppstd
from conan.tools.cmake import CMake, CMakeDeps, CMakeToolchain, cmake_layout
from conan.tools.files import copy, load


class Headroom(ConanFile):
    name = "headroom"
    description = "How much battery a microgrid needs under uncertain wind, sun and load"
    license = "MIT"
    package_type = "header-library"
    settings = "os", "arch", "compiler", "build_type"
    options = {"io": [False, True]}
    default_options = {"io": False}
    exports_sources = "CMakeLists.txt", "LICENSE", "README.md", "cmake/*", "docs/*", "include/*"

    def set_version(self):
        header = load(self, os.path.join(self.recipe_folder, "include", "headroom", "core", "version.hpp"))
        self.version = re.search(r'version = "([0-9.]+)"', header).group(1)

    def requirements(self):
        self.requires("eigen/[>=3.4]")
        self.requires("boost/[>=1.74]")
        if self.options.io:
            for package in ("tomlplusplus/[>=3.3]", "nlohmann_json/[>=3.11]", "libarchive/[>=3.6]", "pugixml/[>=1.13]",
                            "zlib/[>=1.2]", "cctz/[>=2.3]"):
                self.requires(package)

    def package_id(self):
        self.info.settings.clear()
        self.info.requires.clear()

    def validate(self):
        check_min_cppstd(self, 20)

    def layout(self):
        cmake_layout(self)

    def generate(self):
        CMakeToolchain(self).generate()
        CMakeDeps(self).generate()

    def package(self):
        cmake = CMake(self)
        cmake.configure({"HEADROOM_BUILD_EXAMPLES": "OFF", "HEADROOM_BUILD_TESTS": "OFF",
                         "HEADROOM_IO": "ON" if self.options.io else "OFF", "CMAKE_INSTALL_MESSAGE": "NEVER"})
        cmake.install()
        copy(self, "LICENSE", self.source_folder, os.path.join(self.package_folder, "licenses"))

    def package_info(self):
        # CMake users get the package's own files, so that find_package behaves as it does without Conan.
        self.cpp_info.set_property("cmake_find_mode", "none")
        self.cpp_info.builddirs = [os.path.join("share", "cmake", "headroom")]
        self.cpp_info.bindirs = []
        self.cpp_info.libdirs = []
        if self.settings.os in ("Linux", "FreeBSD"):
            self.cpp_info.system_libs = ["pthread"]
