// Lays out report.json. Its strings are only ever shown, never evaluated.
#let report = json("report.json")
#let teal = rgb("#0F6E78")
#let faint = luma(105)

#set document(title: report.title)
#set text(font: "Libertinus Serif", size: 10.5pt)
#set page(
  paper: "a4",
  margin: (x: 20mm, y: 22mm),
  footer: context text(8.5pt, faint)[#report.title #h(1fr) #counter(page).display("1 / 1", both: true)],
)
#show heading.where(level: 1): it => block(above: 1.5em, below: 0.8em, sticky: true, text(14pt, teal, it.body))
#show heading.where(level: 2): set text(11pt)

#let styles = (strong: strong, emph: emph, sub: sub.with(typographic: false), super: super.with(typographic: false))
#let styled(runs) = for (words, style) in runs { styles.at(style, default: it => it)([#words]) }

#text(9pt, faint, tracking: 0.06em)[IVLAB · LAB REPORT]
#block(above: 0.9em, below: 1em, text(21pt, weight: "bold", report.title))
#text(faint, (report.student, report.date).filter(part => part != "").join(" · "))
#line(length: 100%, stroke: 1.2pt + rgb("#F5A81C"))

#for part in report.blocks {
  if part.kind == "heading" {
    heading(level: 1, part.text)
  } else if part.kind == "subheading" {
    heading(level: 2, part.text)
  } else if part.kind == "paragraph" {
    block(styled(part.runs))
  } else if part.kind == "lead-in" {
    block(sticky: true, styled(part.runs))
  } else if part.kind == "question" {
    block(sticky: true, above: 1.3em, below: 0.7em, styled(part.prompt))
    block(width: 100%, inset: (left: 9pt, y: 3pt), stroke: (left: 1.5pt + teal), styled(part.response))
  } else if part.kind == "charts" {
    let charts = part.charts.map(chart => image(chart.file, alt: chart.alt, width: 100%))
    if charts.len() == 1 {
      align(center, block(width: 54%, charts.first()))
    } else {
      grid(columns: (1fr, 1fr), gutter: 6pt, ..charts)
    }
  } else if part.kind == "table" {
    set text(if part.headings.len() > 6 { 8pt } else { 9.5pt })
    if part.title != "" { block(sticky: true, below: 0.5em, strong(part.title)) }
    show table: block.with(breakable: part.rows.len() > 12 or part.rows.flatten().join(default: "").len() > 1500)
    table(
      columns: part.headings.len(),
      inset: (x: 7pt, y: 4.5pt),
      stroke: (_, row) => (bottom: if row == 0 { 0.7pt + faint } else { 0.4pt + luma(215) }),
      table.header(..part.headings.map(strong)),
      ..part.rows.map(row => row.map(cell => [#styled(cell)])).flatten(),
    )
  }
}
