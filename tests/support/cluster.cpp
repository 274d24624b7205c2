#include "cluster.hpp"

#include <fmt/core.h>

#include "spanwise/base/text.hpp"

namespace spanwise::test {

void Cluster::SetUp() {
#ifndef SPANWISE_NATS
  GTEST_SKIP() << "built without NATS";
#endif
}

void Cluster::start_brokers(int count, const std::string& configuration) {
  std::set<std::string> distinct;
  while (std::ssize(distinct) < 3L * count) distinct.insert(free_port());
  const std::vector<std::string> ports{distinct.begin(), distinct.end()};
  std::string routes;
  for (int node = 0; node < count; ++node)
    routes += fmt::format("nats://127.0.0.1:{}\n", ports[count + node]);
  url = "nats://";
  for (int node = 0; node < count; ++node) {
    url += fmt::format("{}127.0.0.1:{}", node == 0 ? "" : ",", ports[node]);
    monitors_.push_back("127.0.0.1:" + ports[2 * count + node]);
    const std::string cluster =
        count == 1 ? ""
                   : fmt::format("cluster {{ name: test, listen: \"127.0.0.1:{}\", routes: [{}] }}",
                                 ports[count + node], routes);
    write_file(folder / fmt::format("node{}.conf", node),
               fmt::format("server_name: node{0}\nlisten: \"127.0.0.1:{1}\"\nhttp: "
                           "\"{2}\"\njetstream {{ store_dir: node{0} }}\n{3}\n{4}\n",
                           node, ports[node], monitors_.back(), cluster, configuration));
    start_broker(node);
  }
}

void Cluster::start_broker(int node) {
  brokers.erase(node);
  const Process& broker =
      brokers
          .try_emplace(node, Command{"nats-server", "-c", fmt::format("node{}.conf", node)},
                       folder.path())
          .first->second;
  ASSERT_TRUE(eventually([&] { return broker.err().find("Server is ready") != std::string::npos; }))
      << broker.err();
}

Process& Cluster::start_worker(const std::string& partitions, const Command& options) {
  Process& worker = workers.emplace_back(
      Command{"spanwise", "collect", "--listen", url, "--partitions", partitions, "--points",
              "c,a,b", "--interval", "2s", "--probe-timeout", "10m", "--start-timeout", "10m"} +
          options,
      folder.path());
  EXPECT_TRUE(
      eventually([&] { return worker.err().find("connected to NATS") != std::string::npos; }, 90s))
      << worker.err();
  return worker;
}

void Cluster::start_merger(const Command& options) {
  collector.emplace(Command{"spanwise", "collect", "--merge", url, "--data", "data", "--http", "0",
                            "--format", "jsonl", "--summary", "summary.json"} +
                        options,
                    folder.path());
  ASSERT_TRUE(eventually([&] { return collector->err().find("merging") != std::string::npos; }))
      << collector->err();
  site = split(split(collector->err(), '\n').front(), ' ').back();
}

/// It may not answer while it waits for a broker that has died.
Answer Cluster::merged() const {
  Response response;
  EXPECT_TRUE(eventually(
      [&] {
        response = fetch(site + "api/summary?last=7d");
        return response.status == 200;
      },
      90s))
      << response.body;
  return Answer{response.body};
}

Json Cluster::jetstream() const {
  return Json::parse(fetch(monitors_[brokers.begin()->first] + "/jsz?consumers=true")
                         .body)["account_details"][0]["stream_detail"];
}

}  // namespace spanwise::test
