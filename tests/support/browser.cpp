#include "browser.hpp"

#include <csignal>

#include "daemons.hpp"

namespace spanwise::test {

Response fetch(const std::string& url, const Command& options) {
  const std::string out = run(Command{"curl", "--silent", "--globoff", "--noproxy", "*",
                                      "--max-time", "100", "--write-out", "%{http_code}", url} +
                              options)
                              .out;
  const std::size_t end = out.size() - 3;
  return {std::stoi(out.substr(end)), out.substr(0, end)};
}

Browser::Browser() {
  const std::string port = free_port();
  url_ = "http://127.0.0.1:" + port;
  driver_.emplace(Command{"chromedriver", "--port=" + port}, folder_.path());
  EXPECT_TRUE(eventually([&] { return fetch(url_ + "/status").status == 200; })) << driver_->err();
  const Json flags{"--headless",
                   "--no-sandbox",
                   "--disable-gpu",
                   "--disable-dev-shm-usage",
                   "--disable-background-networking",
                   "--no-proxy-server",
                   "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
                   "--window-size=1280,4000",
                   "--user-data-dir=" + folder_ / "profile"};
  const Json wanted{{"goog:chromeOptions", {{"args", flags}}},
                    {"goog:loggingPrefs", {{"browser", "WARNING"}, {"performance", "ALL"}}}};
  url_ += "/session/" +
          post("/session", {{"capabilities", {{"alwaysMatch", wanted}}}}).value("sessionId", "");
  post("/url", {{"url", "about:blank"}});
  requests();
}

Browser::~Browser() {
  fetch(url_, {"--request", "DELETE"});
  if (driver_) driver_->stop(SIGTERM);
}

Json Browser::post(const std::string& path, const Json& body) const {
  const Response response = fetch(url_ + path, {"--json", body.dump()});
  EXPECT_EQ(response.status, 200) << path << ": " << response.body;
  return Json::parse(response.body).at("value");
}

Json Browser::element(const std::string& selector) const {
  return post("/element", {{"using", "css selector"}, {"value", selector}});
}

void Browser::open(const std::string& url) {
  post("/url", {{"url", url}});
  EXPECT_TRUE(eventually([&] { return !texts("#verdict h1").empty(); }))
      << testing::PrintToString(complaints());
}

Json Browser::evaluate(const std::string& script, const Json& arguments) {
  return post("/execute/sync", {{"script", script}, {"args", arguments}});
}

std::vector<std::string> Browser::texts(const std::string& selector) {
  return evaluate("return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)",
                  Json::array({selector}));
}

void Browser::click(const std::string& selector) {
  post("/element/" + element(selector).front().get<std::string>() + "/click", Json::object());
}

void Browser::drag(const std::string& selector, int pixels) {
  const Json steps{{{"type", "pointerMove"}, {"origin", element(selector)}, {"x", 0}, {"y", 0}},
                   {{"type", "pointerDown"}, {"button", 0}},
                   {{"type", "pointerMove"}, {"origin", "pointer"}, {"x", pixels}, {"y", 0}},
                   {{"type", "pointerUp"}, {"button", 0}}};
  post("/actions", {{"actions", {{{"type", "pointer"}, {"id", "mouse"}, {"actions", steps}}}}});
}

std::vector<std::string> Browser::complaints() {
  std::vector<std::string> messages;
  for (const Json& entry : post("/se/log", {{"type", "browser"}}))
    messages.push_back(entry.at("message"));
  return messages;
}

std::set<std::string> Browser::requests() {
  std::set<std::string> urls;
  for (const Json& entry : post("/se/log", {{"type", "performance"}})) {
    const Json event = Json::parse(entry.at("message").get<std::string>()).at("message");
    if (event.at("method") != "Network.requestWillBeSent") continue;
    const std::string url = event.at("params").at("request").at("url");
    if (!url.starts_with("data:")) urls.insert(url);
  }
  return urls;
}

}  // namespace spanwise::test
