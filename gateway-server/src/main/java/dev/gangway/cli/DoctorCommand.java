package dev.gangway.cli;

import dev.gangway.app.Diagnosis;
import dev.gangway.config.ConfigException;
import dev.gangway.config.OperationSchema;
import dev.gangway.config.Schema;
import dev.gangway.config.Setting;
import dev.gangway.config.SettingConflicts;
import dev.gangway.config.Settings;
import dev.gangway.doctor.Finding;
import dev.gangway.internal.text.Json;
import dev.gangway.path.ContentPath;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "doctor",
    header = "Say why the gateway does not work, or why a path does not load.",
    description =
        "It asks the running server. If there is none, or flags for one are given, it checks the"
            + " gateway that the settings would make. It exits with 1 if a check fails.")
final class DoctorCommand implements Subcommand {
  @Parameters(
      arity = "0..1",
      paramLabel = "PATH",
      description =
          "A CID, a path, a URI or a URL, to follow from its name to its providers to its first"
              + " block.")
  private @Nullable String path;

  @Override
  public List<Setting<?>> flags() {
    return Schema.SERVE;
  }

  @Override
  public int run(Settings settings, Terminal terminal) throws IOException, ConfigException {
    SettingConflicts.check(settings);
    Optional<ContentPath> asked =
        path == null ? Optional.empty() : Optional.of(ContentArgument.parse(path).address().path());
    Optional<AdminClient> server = AdminClient.ofRunningServer(settings);
    boolean ownSettings =
        Schema.SERVE.stream()
            .anyMatch(
                setting ->
                    settings.isFlag(setting)
                        && !setting.equals(OperationSchema.ADMIN)
                        && !setting.equals(OperationSchema.ADMIN_TOKEN));
    List<Finding> findings;
    if (server.isPresent() && !ownSettings) {
      terminal.message("Asking the server at " + server.get());
      findings =
          server
              .get()
              .call("POST", "/api/doctor", "path", asked.map(ContentPath::toUrlPath))
              .list("findings", Json.class)
              .stream()
              .map(Finding::of)
              .toList();
    } else {
      terminal.message(
          server.isPresent()
              ? "Checking these settings, and not the running server's"
              : "No server is running on "
                  + settings.get(Schema.DATA)
                  + ", so these settings are checked");
      findings = Diagnosis.withoutServer(settings, asked, server.isPresent());
    }
    findings.forEach(
        finding ->
            terminal.result(
                "%-4s  %-8s  %s"
                    .formatted(label(finding.status()), finding.subject(), finding.text())));
    return findings.stream().anyMatch(Finding::isFailure) ? 1 : 0;
  }

  private static String label(Finding.Status status) {
    return switch (status) {
      case OK -> "ok";
      case WARNING -> "warn";
      case FAILURE -> "FAIL";
    };
  }
}
