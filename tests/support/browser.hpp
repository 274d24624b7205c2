// HTTP by curl, and headless Chromium by WebDriver.
#pragma once

#include "simulation.hpp"

namespace spanwise::test {

struct Response {
  int status = 0;  ///< 0 if there was no answer
  std::string body;
};

/// `options` are curl's.
Response fetch(const std::string& url, const Command& options = {});

class Browser {
 public:
  Browser();
  Browser(const Browser&) = delete;
  Browser& operator=(const Browser&) = delete;
  ~Browser();

  /// Returns once the page shows a verdict.
  void open(const std::string& url);
  /// Runs the body of a function in the page.
  Json evaluate(const std::string& script, const Json& arguments = Json::array());
  /// The text of each element that matches.
  std::vector<std::string> texts(const std::string& selector);
  void click(const std::string& selector);
  /// With the mouse, from the element's centre to the right.
  void drag(const std::string& selector, int pixels);

  /// Warnings and errors on the console, since the last call.
  std::vector<std::string> complaints();
  /// Every address that the page has asked for, since the last call.
  std::set<std::string> requests();

 private:
  Json post(const std::string& path, const Json& body) const;
  Json element(const std::string& selector) const;

  Folder folder_;
  std::string url_;
  std::optional<Process> driver_;
};

}  // namespace spanwise::test
