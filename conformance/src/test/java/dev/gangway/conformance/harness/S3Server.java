package dev.gangway.conformance.harness;

import dev.gangway.cid.Cid;
import dev.gangway.cid.Multibase;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** S3Proxy on loopback, with one bucket in a folder. "make test-replicas" fetches it. */
public final class S3Server implements AutoCloseable {
  private final Path bucket;
  private final int port = Ports.free();
  private final Daemon daemon;

  public S3Server(Path folder) throws Exception {
    this.bucket = Files.createDirectories(folder.resolve("s3/gangway"));
    Path settings =
        Files.write(
            folder.resolve("s3.properties"),
            List.of(
                "s3proxy.endpoint=http://127.0.0.1:" + port,
                "s3proxy.authorization=aws-v4",
                "s3proxy.identity=test",
                "s3proxy.credential=test-secret",
                "jclouds.provider=filesystem-nio2",
                "jclouds.identity=test",
                "jclouds.credential=test",
                "jclouds.filesystem.basedir=" + bucket.getParent()));
    this.daemon =
        new Daemon(
            new Command(
                List.of(
                    "java",
                    "-XX:TieredStopAtLevel=1",
                    "-jar",
                    Command.PROJECT.resolve("target/s3proxy/s3proxy.jar"),
                    "--properties",
                    settings)),
            "Started .*127.0.0.1:(\\d+)");
  }

  public String url() {
    return "http://localhost:" + port;
  }

  public Command use(Command gangway) {
    return gangway
        .env("GANGWAY_SHARED_STORE", "s3://gangway/test")
        .env("GANGWAY_S3_ENDPOINT", "http://127.0.0.1:" + port)
        .env("AWS_ACCESS_KEY_ID", "test")
        .env("AWS_SECRET_ACCESS_KEY", "test-secret");
  }

  /** Returns the file of a block under a prefix, such as "cache". */
  public Path fileOf(String prefix, Cid block) {
    return bucket.resolve(
        "test/" + prefix + "/" + Multibase.BASE32.encode(block.multihash().toBytes()));
  }

  public ProcessHandle process() {
    return daemon.process();
  }

  @Override
  public void close() {
    daemon.close();
  }
}
