package dev.gangway.conformance.harness;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/**
 * An nginx that ends TLS in front of a libp2p WebSocket listener, as the pinning services have it.
 */
public final class WebSocketProxy implements AutoCloseable {
  private final Pems pems;
  private final Path trusted;
  private final Nginx nginx;

  public WebSocketProxy(Path folder, String multiaddr) throws Exception {
    pems = Pems.make(Files.createDirectories(folder), "tls", "ecparam -genkey -name prime256v1");
    trusted = folder.resolve("trusted.p12");
    new Command(
            List.of(
                Path.of(System.getProperty("java.home"), "bin/keytool"),
                "-importcert",
                "-noprompt",
                "-file",
                pems.certificate(),
                "-keystore",
                trusted,
                "-storepass",
                "changeit"))
        .run()
        .ok();
    nginx =
        new Nginx(
            Files.createDirectory(folder.resolve("nginx")),
            "1",
            port ->
                "server { listen 127.0.0.1:"
                    + port
                    + " ssl; ssl_certificate "
                    + pems.certificate()
                    + "; ssl_certificate_key "
                    + pems.key()
                    + "; location / { proxy_pass http://127.0.0.1:"
                    + multiaddr.split("/", -1)[4]
                    + "; proxy_http_version 1.1; proxy_set_header Upgrade $http_upgrade;"
                    + " proxy_set_header Connection upgrade; } }");
  }

  public int port() {
    return nginx.client().port();
  }

  public Path certificate() {
    return pems.certificate();
  }

  /** Returns the options with which Java trusts it. */
  public String javaOptions() {
    return "-Djavax.net.ssl.trustStore=" + trusted + " -Djavax.net.ssl.trustStorePassword=changeit";
  }

  @Override
  public void close() {
    nginx.close();
  }
}
