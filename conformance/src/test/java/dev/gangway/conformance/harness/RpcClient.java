package dev.gangway.conformance.harness;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Percent;
import dev.gangway.internal.text.Utf8;
import java.io.ByteArrayOutputStream;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.Map;

/** Calls the RPC API on loopback. */
public final class RpcClient {
  public static final String BOUNDARY = "a-boundary-that-no-test-file-has";

  private final HttpClient http =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
  private final int port;

  public RpcClient(int port) {
    this.port = port;
  }

  public int port() {
    return port;
  }

  public static byte[] multipart(Map<String, byte[]> files) {
    ByteArrayOutputStream body = new ByteArrayOutputStream();
    files.forEach(
        (name, content) -> {
          body.writeBytes(
              Utf8.encode(
                  "--"
                      + BOUNDARY
                      + "\r\nContent-Disposition: form-data; name=\"file\"; filename=\""
                      + Percent.encode(name)
                      + "\"\r\n\r\n"));
          body.writeBytes(content);
          body.writeBytes(Utf8.encode("\r\n"));
        });
    body.writeBytes(Utf8.encode("--" + BOUNDARY + "--\r\n"));
    return body.toByteArray();
  }

  public HttpResponse<String> upload(String call, Map<String, byte[]> files) throws Exception {
    return send(call, multipart(files));
  }

  /** Adds and pins a file, and returns its CID. */
  public String add(String options, byte[] content) throws Exception {
    HttpResponse<String> answer = upload("add" + options, Map.of("file", content));
    assertThat(answer.statusCode()).as(answer.body()).isEqualTo(200);
    return Json.parse(Utf8.encode(answer.body())).text("Hash");
  }

  /** Returns the body of a call that must succeed. */
  public String ok(String call) throws Exception {
    HttpResponse<String> answer = call(call);
    assertThat(answer.statusCode()).as("%s: %s", call, answer.body()).isEqualTo(200);
    return answer.body();
  }

  public HttpResponse<String> call(String call) throws Exception {
    return upload(call, Map.of());
  }

  public HttpResponse<String> send(String call, byte[] multipart) throws Exception {
    return http.send(
        HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + "/api/v0/" + call))
            .header("Content-Type", "multipart/form-data; boundary=" + BOUNDARY)
            .POST(HttpRequest.BodyPublishers.ofByteArray(multipart))
            .build(),
        HttpResponse.BodyHandlers.ofString());
  }
}
