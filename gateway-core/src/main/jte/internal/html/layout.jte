@param java.util.List<Hyperlink> menu
@param String title
@param gg.jte.Content content
<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<link rel="icon" href="data:,">
<style>$unsafe{Html.STYLE}</style>
</head>
<body>
<header><strong>Gangway</strong>@for(Hyperlink item : menu) <a href="${item.url()}">${item.text()}</a>@endfor</header>
<main>
${content}
</main>
</body>
</html>
