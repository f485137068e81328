package dev.gangway.rpc;

import dev.gangway.internal.text.TextFile;
import dev.gangway.internal.text.Utf8;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;

/** What one call was given, and where its answer goes. */
record RpcCall(
    List<String> given,
    Map<String, String> options,
    Optional<MultipartReader> upload,
    RpcResponse response) {
  private static final int MAX_ARGUMENT_BYTES = 1 << 20;
  private static final int MAX_PIN_NAME = 255;

  /**
   * Returns the call's arguments, or throws if there is none. Kubo's command line uploads its
   * standard input as a file. As in Kubo, only that file's first line counts here, and only if the
   * query has no argument.
   */
  List<String> arguments(String name) throws IOException {
    return required(given.isEmpty() ? piped().stream().limit(1).toList() : given, name);
  }

  /** As {@link #arguments}, but every line of the uploaded file is a further argument. */
  List<String> allArguments(String name) throws IOException {
    return required(Stream.concat(given.stream(), piped().stream()).toList(), name);
  }

  String argument(String name) throws IOException {
    return arguments(name).get(0);
  }

  String positional(int index, String name) {
    return required(given.stream().skip(index).toList(), name).get(0);
  }

  String pinName(String option) {
    String name = text(option).orElse("");
    int bytes = Utf8.encode(name).length;
    if (bytes > MAX_PIN_NAME) {
      throw new RpcException("pin name is " + bytes + " bytes (max " + MAX_PIN_NAME + " bytes)");
    }
    return name;
  }

  CidBase cidBase() {
    CidBase asked =
        text("cid-base").filter(name -> !name.isEmpty()).map(CidBase::named).orElse(CidBase.USUAL);
    return new CidBase(asked.base(), flag("upgrade-cidv0-in-output", asked.upgrade()));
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
    return parsed(option, GoValues::bool).orElse(byDefault);
  }

  Optional<Long> number(String option) {
    return parsed(option, text -> Long.parseLong(GoValues.integer(text).toString()));
  }

  Optional<Integer> smallNumber(String option) {
    return parsed(option, text -> Integer.parseInt(GoValues.integer(text).toString()));
  }

  Optional<Duration> duration(String option) {
    return parsed(option, GoValues::duration);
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

  private List<String> piped() throws IOException {
    Optional<MultipartReader.Part> file =
        upload.isPresent() ? upload.get().next() : Optional.empty();
    return file.isEmpty()
        ? List.of()
        : TextFile.decode(
                file.get().readAll(MAX_ARGUMENT_BYTES, "the arguments are past the limit of 1 MiB"))
            .lines()
            .filter(line -> !line.isBlank())
            .toList();
  }

  private static List<String> required(List<String> arguments, String name) {
    if (arguments.isEmpty()) {
      throw new RpcException(400, "argument \"" + name + "\" is required");
    }
    return arguments;
  }
}
