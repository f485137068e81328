package dev.gangway.rpc;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.conformance.harness.RpcClient;
import dev.gangway.internal.text.Utf8;
import java.io.IOException;
import java.util.Map;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MultipartReaderTest {
  @ParameterizedTest
  @ValueSource(
      strings = {"-", "--", "--- title", "--a-b", "--a-b\n", "-\n\n-", "\n--a", "\r\n", ""})
  void contentThatStartsLikeTheDelimiterIsKeptHoweverTheUploadIsSplit(String content)
      throws IOException {
    byte[] body = RpcClient.multipart(Map.of("file", Utf8.encode(content)));
    for (int piece = 1; piece <= body.length; piece++) {
      assertThat(RpcParsers.parts(body, piece)).containsExactly("file " + content);
    }
  }
}
