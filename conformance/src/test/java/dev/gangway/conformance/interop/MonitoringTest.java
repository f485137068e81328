package dev.gangway.conformance.interop;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.Ports;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.internal.text.Percent;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The shipped rules and dashboard, against a real Prometheus that scrapes a real gateway. */
@Tag("interop")
class MonitoringTest {
  private static final Dags DAGS = new Dags();
  private static final Cid A = DAGS.text("a");
  private static final Path RULES = Command.PROJECT.resolve("deploy/prometheus-rules.yml");
  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  private static List<String> matches(String pattern, String text) {
    return Pattern.compile(pattern)
        .matcher(text)
        .results()
        .map(match -> match.group(1))
        .distinct()
        .toList();
  }

  private static JsonNode query(Client prometheus, String expression) throws IOException {
    return new ObjectMapper()
        .readTree(
            prometheus.get("/api/v1/query?query=" + Percent.encode(expression)).expect(200).body())
        .at("/data/result");
  }

  @Test
  void eachRuleFiresWhenItShould() throws IOException {
    Path tests = Command.PROJECT.resolve("conformance/monitoring/rules-test.yml");
    Command.Result result = new Command(List.of("promtool", "test", "rules", tests)).run();
    assertThat(result.status()).as(result.out() + result.err()).isZero();
    assertThat(matches("alertname: (\\w+)", Files.readString(tests)))
        .hasSameElementsAs(matches("- alert: (\\w+)", Files.readString(RULES)));
  }

  @Test
  void everyQueryOfTheDashboardAndEveryMetricOfTheRulesHasData() throws Exception {
    Gangway gangway = TESTBED.empty();
    String bearer =
        "Authorization: Bearer " + gangway.run("token", "create", "app", "--quota", "1MB").ok();
    InProcessGateway server =
        TESTBED.keep(gangway.fetching("--upstream", TESTBED.origin().url(), "--require-token"));
    Path folder = TESTBED.folder();
    Path config =
        Files.writeString(
            folder.resolve("prometheus.yml"),
            """
            global: {scrape_interval: 1s}
            rule_files: ["%s"]
            scrape_configs: [{job_name: gangway, static_configs: [{targets: ["127.0.0.1:%d"]}]}]
            """
                .formatted(RULES, server.admin().port()));
    int port = Ports.free();
    TESTBED.keep(
        new Daemon(
            new Command(
                List.of(
                    "prometheus",
                    "--config.file",
                    config,
                    "--storage.tsdb.path",
                    folder.resolve("data"),
                    "--web.listen-address",
                    "127.0.0.1:" + port)),
            "(\\d).*Server is ready"));
    Client prometheus = new Client(port);

    JsonNode dashboard =
        new ObjectMapper()
            .readTree(Command.PROJECT.resolve("deploy/grafana-dashboard.json").toFile());
    List<String> queries = new ArrayList<>(dashboard.findValuesAsText("expr"));
    assertThat(queries).hasSizeGreaterThan(dashboard.get("panels").size());
    queries.addAll(matches("label_values\\((\\w+)", dashboard.toString()));
    queries.addAll(matches("\\b((?:gangway|process)_\\w+)", Files.readString(RULES)));
    for (String each : queries) {
      String expression = each.replace("$instance", ".*").replace("$__rate_interval", "1m");
      Await.until(
          expression + " has a number",
          () -> {
            server.admin().send("POST", "/api/purge?path=" + A).expect(200);
            server.client().get("/ipfs/" + A, bearer).expect(200);
            JsonNode result = query(prometheus, expression);
            return !result.isEmpty() && !result.toString().contains("NaN");
          });
    }
    for (String name :
        matches("name=~\"([^\"]+)", Files.readString(RULES)).get(0).split("\\|", -1)) {
      // A scrape that takes too long hides every series until the next.
      Await.until(
          "the alert " + name + " is known",
          () -> query(prometheus, "gangway_alert{name=\"" + name + "\"} == 0").size() == 1);
    }
  }
}
