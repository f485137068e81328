package dev.gangway.rpc;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.conformance.harness.RpcClient;
import dev.gangway.internal.text.Percent;
import dev.gangway.internal.text.Utf8;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Opens the package's parsers to the fuzz targets. */
public final class RpcParsers {
  public static final Class<? extends Exception> REFUSAL = RpcException.class;

  private RpcParsers() {}

  /** The parts must be the same however the upload is split. */
  public static void multipart(byte[] body) throws IOException {
    assertThat(parts(body, 1 + body.length % 7)).isEqualTo(parts(body, Integer.MAX_VALUE));
  }

  static List<String> parts(byte[] body, int piece) throws IOException {
    MultipartReader reader =
        new MultipartReader(
            new ByteArrayInputStream(body) {
              @Override
              public synchronized int read(byte[] into, int offset, int length) {
                return super.read(into, offset, Math.min(length, piece));
              }
            },
            RpcClient.BOUNDARY);
    List<String> parts = new ArrayList<>();
    for (Optional<MultipartReader.Part> part = reader.next();
        part.isPresent();
        part = reader.next()) {
      parts.add(part.get().name() + " " + Utf8.decode(part.get().content().readAllBytes()));
    }
    return parts;
  }

  public static void partName(byte[] header) {
    String name = PartName.of(Utf8.decode(header)).orElse("");
    assertThat(PartName.of("form-data; filename=\"" + Percent.encode(name) + "\"")).contains(name);
  }

  public static void optionValue(byte[] value) {
    String text = Utf8.decode(value);
    if (text.startsWith("0")) {
      BigInteger number = GoValues.integer(text);
      assertThat(GoValues.integer(number.toString())).isEqualTo(number);
    } else {
      assertThat(GoValues.duration(text).isNegative()).isFalse();
    }
  }
}
