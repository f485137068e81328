package dev.gangway.conformance.harness;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/**
 * A real Caddy or HAProxy on loopback, with the file from deploy/. Only its addresses, paths and
 * user are changed.
 */
public record ShippedProxy(Daemon daemon, int port, int tlsPort, Path certificate)
    implements AutoCloseable {
  /** {@code program} is caddy or haproxy. The certificate is for {@code host}. */
  public static ShippedProxy start(String program, Path folder, String host, int gateway)
      throws Exception {
    boolean caddy = program.equals("caddy");
    int port = Ports.free();
    int tlsPort = Ports.free();
    Pems pems = Pems.forHost(folder, host);
    Files.move(pems.certificate(), folder.resolve("fullchain.pem"));
    Files.move(pems.key(), folder.resolve("privkey.pem"));
    Files.writeString(
        folder.resolve("haproxy.pem"),
        Files.readString(folder.resolve("fullchain.pem"))
            + Files.readString(folder.resolve("privkey.pem")));
    String name = caddy ? "Caddyfile" : "haproxy.cfg";
    Path config =
        Files.writeString(
            folder.resolve(name),
            Files.readString(Command.PROJECT.resolve("deploy/" + name))
                .replaceAll(":80\\b", ":" + port)
                .replaceAll(":443\\b", ":" + tlsPort)
                .replaceAll(":8080\\b", ":" + gateway)
                .replace("bind :", "bind 127.0.0.1:")
                .replace("auto_https off", "auto_https off\nadmin off\ndefault_bind 127.0.0.1")
                .replace("user haproxy", "")
                .replace("/etc/gangway", folder.toString()));
    Daemon daemon =
        caddy
            ? new Daemon(
                new Command(List.of("caddy", "run", "--config", config))
                    .env("HOME", folder)
                    .env("XDG_CONFIG_HOME", folder)
                    .env("XDG_DATA_HOME", folder),
                "\"ts\":(\\d).*serving initial configuration")
            : new Daemon(
                Command.shell("PATH=$PATH:/usr/sbin exec haproxy -W -db -f \"$1\"", config),
                "\\((\\d+)\\) *: Loading success");
    return new ShippedProxy(daemon, port, tlsPort, folder.resolve("fullchain.pem"));
  }

  public Client client() {
    return new Client(port);
  }

  @Override
  public void close() {
    daemon.close();
  }
}
