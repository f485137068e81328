@import dev.gangway.internal.html.Hyperlink
@param java.util.List<Hyperlink> menu
@param String title
@param String cause
@param String advice
@param String folderAbove
@template.internal.html.layout(menu = menu, title = title, content = @`
<section>
<h1 class="bad">${title}</h1>
<p><code>${cause}</code></p>
<p class="soft">${advice}</p>
@if(!folderAbove.isEmpty())
<p><a rel="up" href="${folderAbove}">Go to the folder above</a></p>
@endif
</section>
`)
