package dev.gangway.cli;

import dev.gangway.config.ConfigException;
import dev.gangway.config.Settings;
import dev.gangway.publish.Keys;
import dev.gangway.web.Endpoint;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that say which site a command is about, and on which server. */
final class SiteOptions {
  @Option(
      names = "--key",
      paramLabel = "NAME",
      description =
          "The key whose name it is; see \"gangway key\". Default: self, or with --to the token's"
              + " one key.")
  private @Nullable String key;

  @Option(
      names = "--to",
      paramLabel = "URL",
      description =
          "Another server's RPC address or api-host. Its token is read from GANGWAY_TOKEN.")
  private @Nullable String to;

  Optional<String> key() {
    return Optional.ofNullable(key);
  }

  String keyOrSelf() {
    return key().orElse(Keys.SELF);
  }

  /** Returns a client of the other server, if one is named. */
  Optional<SiteClient> remote(Settings settings, Terminal terminal) throws ConfigException {
    if (to == null) {
      return Optional.empty();
    }
    Optional<String> token = settings.deployToken().map(String::strip);
    try {
      if (to.contains("@") || token.filter(secret -> !secret.matches("[!-~]+")).isPresent()) {
        throw new IllegalArgumentException("the token goes in GANGWAY_TOKEN, by itself");
      }
      Endpoint server = Endpoint.parse(to).without("/api/v0");
      if (token.isPresent()
          && !server.isSecure()
          && !server.host().matches("127\\.[\\d.]+|(.+\\.)?localhost|\\[::1]")) {
        terminal.warning("the token is sent to " + server + " with no TLS");
      }
      return Optional.of(new SiteClient(server, token, key()));
    } catch (IllegalArgumentException e) {
      throw new ConfigException("--to", e.getMessage());
    }
  }
}
