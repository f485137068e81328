package dev.gangway.conformance.harness;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.IntFunction;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A real nginx on loopback. */
public final class Nginx implements AutoCloseable {
  private static final String STOCK_SITE =
      "server { listen 80 default_server; server_name _; return 418; }\n";

  private final Daemon daemon;
  private final int port;
  private int tlsPort;

  /** {@code http} gives the content of the http block, for a port to listen on. */
  public Nginx(Path folder, IntFunction<String> http) throws Exception {
    this(folder, "auto", http);
  }

  public Nginx(Path folder, String workers, IntFunction<String> http) throws Exception {
    this.port = Ports.free();
    String temporary =
        Stream.of("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
            .map(kind -> kind + "_temp_path " + folder.resolve(kind) + ";")
            .collect(Collectors.joining());
    Path config =
        Files.writeString(
            folder.resolve("nginx.conf"),
            (System.getProperty("user.name").equals("root") ? "user root;" : "")
                + "daemon off; worker_processes "
                + workers
                + "; worker_rlimit_nofile 16384; pid nginx.pid; error_log stderr notice;"
                + " events { worker_connections 4096; }\n"
                + "http { access_log off;"
                + temporary
                + "\n"
                + http.apply(port)
                + "}");
    this.daemon =
        new Daemon(
            Command.shell(
                "PATH=$PATH:/usr/sbin exec nginx -e stderr -p \"$1\" -c \"$2\"", folder, config),
            "start worker process (\\d+)");
  }

  /**
   * Runs the shipped configuration, with only its addresses and paths changed, beside a default
   * server as Debian's stock site is.
   */
  public static Nginx shipped(Path folder, UnaryOperator<String> servers) throws Exception {
    Pems pems = Pems.make(folder, "nginx", "ecparam -genkey -name prime256v1");
    String shipped = servers.apply(Files.readString(Command.PROJECT.resolve("deploy/nginx.conf")));
    int tlsPort = Ports.free();
    Nginx nginx =
        new Nginx(
            folder,
            port ->
                (STOCK_SITE + shipped)
                    .replaceAll("listen \\[::].*", "")
                    .replace("listen 80", "listen 127.0.0.1:" + port)
                    .replace("listen 443 ", "listen 127.0.0.1:" + tlsPort + " ")
                    .replace("/var/cache/", folder + "/")
                    .replace("/etc/gangway/fullchain.pem", pems.certificate().toString())
                    .replace("/etc/gangway/privkey.pem", pems.key().toString()));
    nginx.tlsPort = tlsPort;
    return nginx;
  }

  /** Runs the shipped configuration for replicas, in front of two. */
  public static Nginx balancing(Path folder, Daemon first, Daemon second) throws Exception {
    String replicas =
        Files.readString(Command.PROJECT.resolve("deploy/nginx-replicas.conf"))
            .replace("10.0.0.1:8080", "127.0.0.1:" + first.port())
            .replace("10.0.0.2:8080", "127.0.0.1:" + second.port());
    return shipped(
        folder,
        text ->
            text.replaceFirst("(?s)upstream gangway \\{.*?}", Matcher.quoteReplacement(replicas)));
  }

  public Client client() {
    return new Client(port);
  }

  /** Returns the port for HTTPS of a shipped configuration. */
  public int tlsPort() {
    return tlsPort;
  }

  public ProcessHandle process() {
    return daemon.process();
  }

  @Override
  public void close() {
    daemon.stop();
  }
}
