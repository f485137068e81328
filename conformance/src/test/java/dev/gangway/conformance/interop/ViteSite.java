package dev.gangway.conformance.interop;

import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Dags;
import java.awt.image.BufferedImage;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import javax.imageio.ImageIO;

/** A site that Vite has built: a script of 1 MB, which shows one of two galleries of 300 images. */
final class ViteSite {
  static final int IMAGES = 300;

  private static final String SCRIPT =
      """
      import words from "./words.json";

      const gallery = new URLSearchParams(location.search).get("gallery");
      const images = Array.from({ length: %d }, (_, i) => {
        const image = Object.assign(new Image(), { src: `images/${gallery}-${i}.png` });
        document.body.append(image);
        return new Promise((done) => {
          image.onload = () => done(1);
          image.onerror = () => done(0);
        });
      });
      Promise.all(images).then(async (loaded) => {
        const again = [];
        for (let i = 0; i < 5; i++) {
          const response = await fetch(import.meta.url, { cache: "no-store" });
          again.push((await response.text()).length > words.join("").length ? response.status : 0);
        }
        const result = `${loaded.reduce((a, b) => a + b)} images, ${again}`;
        document.body.append(Object.assign(document.createElement("output"), { textContent: result }));
      });
      """
          .formatted(IMAGES);

  private ViteSite() {}

  /** Returns the folder that was built. */
  static Path build(Path folder) throws IOException {
    Files.writeString(
        folder.resolve("index.html"),
        "<!DOCTYPE html><title>Gallery</title><body><script type=\"module\""
            + " src=\"./main.js\"></script></body>");
    Files.writeString(folder.resolve("main.js"), SCRIPT);
    Files.writeString(
        folder.resolve("words.json"),
        IntStream.range(0, 20_000)
            .mapToObj(i -> HexFormat.of().formatHex(Dags.random(i, 25)))
            .collect(Collectors.joining("\",\"", "[\"", "\"]")));
    Path images = Files.createDirectories(folder.resolve("public/images"));
    for (int i = 0; i < 2 * IMAGES; i++) {
      BufferedImage image = new BufferedImage(32, 32, BufferedImage.TYPE_INT_RGB);
      image.setRGB(0, 0, 32, 32, new Random(i).ints(32 * 32).toArray(), 0, 32);
      ImageIO.write(image, "png", images.resolve(i / IMAGES + "-" + i % IMAGES + ".png").toFile());
    }
    new Command(
            List.of(
                Command.PROJECT.resolve("target/vite/node_modules/.bin/vite"),
                "build",
                "--base",
                "./",
                folder))
        .run()
        .ok();
    return folder.resolve("dist");
  }
}
