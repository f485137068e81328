package dev.gangway.rpc;

import dev.gangway.config.Values;
import dev.gangway.internal.text.Utf8;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;

/** What one call was given, and where its answer goes. */
record RpcCall(
    List<String> given,
    Map<String, String> options,
    Optional<MultipartReader> upload,
    RpcResponse response) {
  private static final int MAX_ARGUMENT_BYTES = 1 << 20;

  /**
   * Returns at least one. Kubo's command line sends those that it has read from standard input as a
   * file.
   */
  List<String> arguments(String name) throws IOException {
    Optional<MultipartReader.Part> lines =
        given.isEmpty() && upload.isPresent() ? upload.get().next() : Optional.empty();
    List<String> all =
        lines.isEmpty()
            ? given
            : Utf8.decode(
                    lines
                        .get()
                        .readAll(MAX_ARGUMENT_BYTES, "the arguments are past the limit of 1 MiB"))
                .lines()
                .filter(line -> !line.isBlank())
                .toList();
    if (all.isEmpty()) {
      throw new RpcException(400, "argument \"" + name + "\" is required");
    }
    return all;
  }

  String argument(String name) throws IOException {
    return arguments(name).get(0);
  }

  MultipartReader files(String name) {
    return upload.orElseThrow(
        () -> new RpcException(400, "file argument '" + name + "' is required"));
  }

  Optional<String> text(String option) {
    return Optional.ofNullable(options.get(option));
  }

  boolean flag(String option) {
    return flag(option, false);
  }

  boolean flag(String option, boolean byDefault) {
    return parsed(
            option,
            value ->
                value.isEmpty()
                    || value.equalsIgnoreCase("t")
                    || (!value.equalsIgnoreCase("f") && Values.bool(value)))
        .orElse(byDefault);
  }

  Optional<Long> number(String option) {
    return parsed(option, Long::parseLong);
  }

  Optional<Duration> duration(String option) {
    return parsed(option, Values::duration);
  }

  <T> Optional<T> parsed(String option, Function<String, T> parser) {
    try {
      return text(option).map(parser);
    } catch (IllegalArgumentException e) {
      throw new RpcException(
          400,
          "could not convert value \""
              + options.get(option)
              + "\" (for option \"-"
              + option
              + "\")");
    }
  }
}
