// The installed programs, library and packages, away from the checkout.
#include "support/simulation.hpp"

namespace spanwise::test {
namespace {

using testing::HasSubstr;
using testing::Not;

TEST(Installation, WorksFromAnyPrefixAndAsPackages) {
  if (sanitized) GTEST_SKIP() << "a sanitized build is not for installing";
  const Folder folder;
  const auto in = [&](const std::string& line) { return shell(line, folder.path()); };
  in("cmake --install " PROGRAM_DIR "/.. --prefix $PWD/usr");
  const Json truth = Json::parse(in("cat usr/share/doc/spanwise/pcaps/truth.json"))["fra>lon"];
  const std::string lost = truth["lost"].dump() + " of ";
  const std::string sample = " usr/share/doc/spanwise/pcaps/*.pcap";

  EXPECT_THAT(in("usr/bin/spanwise analyze" + sample), HasSubstr("from fra to lon: " + lost));
  EXPECT_THAT(in("cat usr/lib/systemd/system/*probe*"),
              HasSubstr("ExecStart=" + folder / "usr/bin/spanwise-probe"));

  in("cmake -S usr/share/doc/libspanwise-dev/example -B example -G Ninja "
     "-DCMAKE_PREFIX_PATH=$PWD/usr; ninja -C example");
  EXPECT_EQ(in("example/losses" + sample), "fra > lon: " + lost + truth["entered"].dump() + "\n");
  EXPECT_THAT(run({"example/losses", "gone.pcap"}, folder.path()).err,
              HasSubstr("cannot open gone.pcap"));

  EXPECT_EQ(in("zcat usr/share/man/man1/* | groff -man -ww -z 2>&1"), "");
  EXPECT_THAT(in("zcat usr/share/man/man1/spanwise-probe.1.gz | groff -man -Tascii -P-cbou"),
              HasSubstr("-i, --interface NAME"));
  const auto completed = [&](const std::string& words) {
    return in("source usr/share/bash-completion/completions/spanwise; COMP_WORDS=(" + words +
              "); COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _spanwise $COMP_WORDS ${COMP_WORDS[-1]} "
              "${COMP_WORDS[-2]}; echo ${COMPREPLY[*]}");
  };
  EXPECT_EQ(completed("spanwise co"), "collect compose\n");
  EXPECT_EQ(completed("spanwise analyze --loss"), "--loss-threshold\n");
  EXPECT_EQ(completed("spanwise analyze --format h"), "html\n");
  EXPECT_EQ(completed("spanwise-probe --inter"), "--interface --interval\n");

  in("cpack --config " PROGRAM_DIR "/../CPackConfig.cmake");
  EXPECT_THAT(in("dpkg-deb -f spanwise_*.deb Depends"), HasSubstr("libsqlite3"));
  EXPECT_THAT(in("dpkg-deb -f spanwise-probe_*.deb Depends"),
              testing::AllOf(HasSubstr("libpcap"), Not(HasSubstr("libsqlite3"))));
}

}  // namespace
}  // namespace spanwise::test
