package dev.gangway.conformance.interop;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.conformance.harness.RpcClient;
import dev.gangway.internal.text.Percent;
import java.net.URLEncoder;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Seeded uploads with odd names, nesting and options. */
final class GeneratedUploads {
  private static final List<String> NAMES =
      List.of(
          "a",
          "b",
          "index.html",
          "c++ 100%.txt",
          "a b",
          "a+b",
          "%41",
          "%zz",
          "ü",
          "日本",
          "q\"uote",
          "back\\slash",
          "semi;colon",
          "it's",
          "=",
          ".hidden",
          "..",
          ".",
          "x".repeat(120));
  private static final List<String> OPTIONS =
      List.of(
          "wrap-with-directory",
          "w=1",
          "wrap-with-directory=F",
          "cid-version=1",
          "cid-version=0x1",
          "raw-leaves=True",
          "raw-leaves=0",
          "trickle=0",
          "trickle=1",
          "chunker=",
          "chunker=default",
          "chunker=size-7",
          "max-file-links=03",
          "cid-base=base36",
          "cid-base=base58btc",
          "cid-base=f",
          "preload=true",
          "fileImportConcurrency=1",
          "hash=SHA2-256",
          "hash=",
          "inline=f",
          "quieter=true",
          "silent=yes",
          "mode=0",
          "recursive=true",
          "encoding=json");

  private final Random random;

  GeneratedUploads(Random random) {
    this.random = random;
  }

  <T> T oneOf(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  /** Returns a few of some options, each after an ampersand, and no two with one name. */
  String someOf(List<String> options) {
    return Stream.generate(() -> oneOf(options))
        .limit(random.nextInt(4))
        .collect(
            Collectors.toMap(
                option ->
                    option
                        .replaceFirst("=.*", "")
                        .replaceFirst("^w$", "wrap-with-directory")
                        .replaceFirst("^l$", "length"),
                option -> "&" + option,
                (first, later) -> first,
                LinkedHashMap::new))
        .values()
        .stream()
        .collect(Collectors.joining());
  }

  String options() {
    return someOf(OPTIONS);
  }

  String body() {
    StringBuilder body = new StringBuilder();
    if (random.nextInt(4) == 0) {
      body.append(part("", "application/x-directory", ""));
    }
    List<String> folder = new ArrayList<>();
    for (int parts = 1 + random.nextInt(6); parts > 0; parts--) {
      switch (random.nextInt(6)) {
        case 0 -> folder.clear();
        case 1 -> folder.add(oneOf(NAMES));
        case 2 -> {
          folder.add(oneOf(NAMES));
          body.append(
              part(
                  String.join("/", folder) + oneOf(List.of("", "/")),
                  oneOf(List.of("application/x-directory", "Application/X-Directory; a=b")),
                  ""));
        }
        default -> {}
      }
      String path =
          Stream.concat(folder.stream(), Stream.of(random.nextInt(12) == 0 ? "" : oneOf(NAMES)))
              .collect(Collectors.joining("/"));
      body.append(
          part(
              path,
              oneOf(List.of("application/octet-stream", "text/plain", "", "application/symlink")),
              oneOf(List.of("", "one", "two", "0123456789".repeat(9)))));
    }
    return body + "--" + RpcClient.BOUNDARY + "--\r\n";
  }

  private String part(String path, String type, String content) {
    String quoted = "\"" + path.replace("\\", "\\\\").replace("\"", "\\\"") + "\"";
    String encoded = URLEncoder.encode(path, UTF_8);
    String name =
        oneOf(
            List.of(
                "filename=\"" + encoded + "\"",
                "filename=\"" + encoded + "\"",
                "filename=" + quoted,
                "FileName = " + quoted + ";",
                random.nextInt(4) == 0 ? "filename=" + path : "filename=\"" + path + "\"",
                "filename=other; filename*=utf-8''" + Percent.encode(path),
                "filename*0=" + quoted + "; filename*1*=%2Ex"));
    return "--"
        + RpcClient.BOUNDARY
        + "\r\nContent-Disposition: form-data; name=\"file\"; "
        + name
        + (type.isEmpty() ? "" : "\r\nContent-Type: " + type)
        + "\r\n\r\n"
        + content
        + "\r\n";
  }
}
