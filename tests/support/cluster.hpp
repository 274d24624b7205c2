// A NATS cluster on loopback, with workers and a collector that merges their results.
#pragma once

#include <list>

#include "browser.hpp"
#include "daemons.hpp"

namespace spanwise::test {

class Cluster : public Daemons {
 protected:
  void SetUp() override;

  /// `configuration` is added to each node's.
  void start_brokers(int count, const std::string& configuration = "");
  void start_broker(int node);
  /// Returns once it is connected.
  Process& start_worker(const std::string& partitions, const Command& options = {});
  void start_merger(const Command& options = {});

  /// What the merging collector holds.
  Answer merged() const;
  /// What the first node that runs says of the streams and their consumers.
  Json jetstream() const;

  std::string url;
  std::map<int, Process> brokers;
  std::list<Process> workers;

 private:
  std::vector<std::string> monitors_;
};

}  // namespace spanwise::test
