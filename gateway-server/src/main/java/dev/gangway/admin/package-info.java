/**
 * The admin address: health, metrics, the JSON API and the status page. Served content is hostile
 * script in the operator's own browser, so every request here must first show where it comes from.
 */
@NullMarked
package dev.gangway.admin;

import org.jspecify.annotations.NullMarked;
