@import dev.gangway.internal.html.Hyperlink
@param java.util.List<Hyperlink> menu
@param DocumentPage document
@template.internal.html.layout(menu = menu, title = document.cid(), content = @`
<section>
<h1>A ${document.codec()} block of ${document.size()}</h1>
<p class="soft"><code translate="no">${document.cid()}</code></p>
<p class="actions"><a href="${document.url()}?format=${document.codec()}&amp;download=true">Download as ${document.codec()}</a> <a href="${document.url()}?format=car">Download with all that it links to, as CAR</a></p>
</section>
<pre translate="no">@for(Hyperlink piece : document.preview())@if(piece.url().isEmpty())${piece.text()}@else<a href="${piece.url()}">${piece.text()}</a>@endif@endfor</pre>
`)
