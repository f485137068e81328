package dev.gangway.conformance.release;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.gangway.cid.Cid;
import dev.gangway.config.Schema;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.Response;
import dev.gangway.conformance.harness.Testbed;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/**
 * Checks that every name that a script may rely on is still there. conformance/releases has one
 * file for each release, with a line for each of its names. This test finds today's names by using
 * the program, and writes them to target/names.txt, which becomes the file of the next release.
 */
class ReleasedNamesTest {
  private static final Dags DAGS = new Dags();
  private static final Cid FOLDER = DAGS.directory(Map.of("a", DAGS.text("a")));
  private static final Pattern FLAG =
      Pattern.compile("(?m)^ {2,6}(?:(-\\w), )?--(\\[no-])?([\\w-]+)");

  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  private final Set<String> names = new TreeSet<>();

  @Test
  void everyReleasedNameIsStillThere() throws Exception {
    findCommands();
    findSettings();
    findRoutesAndMetrics();
    Files.write(Command.PROJECT.resolve("conformance/target/names.txt"), names);

    try (Stream<Path> releases = Files.list(Command.PROJECT.resolve("conformance/releases"))) {
      assertThat(releases.toList())
          .isNotEmpty()
          .allSatisfy(
              release ->
                  assertThat(Files.readAllLines(release))
                      .isNotEmpty()
                      .filteredOn(name -> !names.contains(name))
                      .as("the names of %s that are gone", release.getFileName())
                      .isEmpty());
    }
  }

  private void findCommands() throws IOException {
    String help = new Command(List.of(Gangway.LAUNCHER, "--help")).run().ok();
    addFlags("gangway", help);
    for (String command : matches("(?m)^  ([a-z]+)  ", help.substring(help.indexOf("Commands:")))) {
      names.add("command " + command);
      addFlags(command, TESTBED.empty().run(command, "--help").ok());
    }
  }

  private void addFlags(String command, String help) {
    for (MatchResult flag : FLAG.matcher(help).results().toList()) {
      names.add("flag " + command + " --" + flag.group(3));
      if (flag.group(1) != null) {
        names.add("flag " + command + " " + flag.group(1));
      }
      if (flag.group(2) != null) {
        names.add("flag " + command + " --no-" + flag.group(3));
      }
    }
  }

  private void findSettings() throws IOException {
    Path file =
        Files.writeString(
            TESTBED.folder().resolve("gangway.toml"),
            """
            [hosts."a.example"]
            paths = ["/ipfs"]
            subdomains = true
            dnslink = false
            inline-dnslink = false
            trustless-only = true
            """);
    String[] tables = TESTBED.empty().run("config", "--config", file).ok().split("\\[hosts\\.", -1);
    matches("(?m)^(?:# )?([a-z0-9-]+) = ", tables[0]).forEach(key -> names.add("setting " + key));
    matches("(?m)^([a-z0-9-]+) = ", tables[1]).forEach(key -> names.add("host-setting " + key));
    Schema.ALL.forEach(setting -> names.add("variable " + setting.variable()));
  }

  /**
   * The server has a peer with a ledger, a client, a ban and an alert, so that no list is empty.
   */
  private void findRoutesAndMetrics() throws Exception {
    Path log = TESTBED.folder().resolve("access.log");
    Path list = Files.createFile(TESTBED.folder().resolve("list.deny"));
    Gangway gangway = TESTBED.stocked();
    String upstream = TESTBED.origin().url();
    InProcessGateway server =
        TESTBED.keep(
            gangway.fetching(
                "--upstream",
                "http://127.0.0.1:9",
                "--p2p-listen",
                "/ip4/127.0.0.1/tcp/0",
                "--access-log",
                log,
                "--access-log-format",
                "json",
                "--denylist",
                list));
    Client admin = server.admin();
    Files.delete(list);
    TESTBED.gateway("--peer", server.multiaddr()).get("/ipfs/" + FOLDER + "/a").expect(200);
    addKeys(
        "listing", server.client().get("/ipfs/" + FOLDER + "/?listing=json").expect(200).text());
    Await.until(
        "the request is logged and counted",
        () -> Files.size(log) > 0 && admin.get("/api/status").json().number("requests") > 0);
    addKeys("access-log", Files.readString(log));
    Await.until("there is an alert", () -> admin.get("/ready").status() == 503);
    addKeys("GET /ready", admin.get("/ready").text());
    addKeys("error", admin.get("/api/nothing").expect(404).text());

    for (String call :
        List.of(
            "GET /",
            "GET /health",
            "GET /metrics",
            "GET /api/status",
            "GET /api/bandwidth",
            "POST /api/peers?address=" + upstream + "&role=upstream",
            "POST /api/probe?id=" + upstream,
            "POST /api/probe?id=http://127.0.0.1:9",
            "GET /api/peers?limit=100",
            "DELETE /api/peers?id=" + upstream,
            "GET /api/clients?limit=1",
            "DELETE /api/clients?id=127.0.0.1",
            "POST /api/bans?kind=client&target=192.0.2.1&for=1h&reason=none",
            "GET /api/bans?limit=1",
            "DELETE /api/bans?kind=client&target=192.0.2.1",
            "POST /api/blocklist?rule=/ipns/a.example",
            "GET /api/blocklist",
            "DELETE /api/blocklist?rule=/ipns/a.example",
            "POST /api/limits?upload=0&download=0",
            "GET /api/limits",
            "POST /api/purge?path=" + FOLDER,
            "POST /api/purge?path=" + FOLDER + "/absent",
            "POST /api/gc")) {
      Response response = admin.send(call.split(" ", 2)[0], call.split(" ", 2)[1]).expect(200);
      String route = call.replaceFirst("\\?.*", "");
      names.add("route " + route);
      matches("[?&](\\w+)=", call)
          .forEach(argument -> names.add("argument " + route + " " + argument));
      if (response.header("Content-Type").equals("application/json")) {
        addKeys(route, response.text());
      }
    }
    addMetrics(admin.get("/metrics").text());

    for (String action :
        List.of(
            "list",
            "clients",
            "bans",
            "add " + upstream,
            "probe " + upstream,
            "ban " + upstream,
            "unban " + upstream,
            "remove " + upstream)) {
      gangway.run("peers", action.split(" ", -1), "--admin", "127.0.0.1:" + admin.port()).ok();
      names.add("action peers " + action.split(" ", 2)[0]);
    }
  }

  private void addKeys(String document, String json) throws IOException {
    addKeys("json " + document + " ", new ObjectMapper().readTree(json));
  }

  private void addKeys(String path, JsonNode value) {
    if (value.isArray()) {
      value.forEach(element -> addKeys(path + "[]", element));
    }
    for (Map.Entry<String, JsonNode> field : value.properties()) {
      names.add(path + "." + field.getKey());
      addKeys(path + "." + field.getKey(), field.getValue());
    }
  }

  private void addMetrics(String scrape) {
    for (String line : scrape.lines().filter(text -> !text.startsWith("#")).toList()) {
      String metric = line.split("[{ ]", 2)[0];
      names.add("metric " + metric);
      matches("[{,](\\w+)=\"", line).forEach(label -> names.add("metric " + metric + " " + label));
    }
  }

  private static List<String> matches(String pattern, String text) {
    return Pattern.compile(pattern).matcher(text).results().map(match -> match.group(1)).toList();
  }
}
