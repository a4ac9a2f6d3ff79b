//! Opens reports in Chromium, which is found on `PATH` or named by `CHROMIUM`.

use std::process::Command;

use crate::support::Workspace;

/// Added to a copy of a page. It replaces the page by a list of what is wrong with it.
const PROBE: &str = r##"<script>
const faults = [], all = selector => [...document.querySelectorAll(selector)];
if (all("script").length > 1 || all("img, link, iframe").length) faults.push("foreign elements");
if (document.documentElement.scrollWidth > innerWidth) faults.push("wider than the window");
for (const link of all("[href^='#']"))
  if (!document.getElementById(link.getAttribute("href").slice(1))) faults.push(link.outerHTML);
for (const text of all("svg[role=img] text")) {
  const box = text.getBoundingClientRect(), frame = text.closest("svg").getBoundingClientRect();
  if (!box.width || box.left < frame.left - 1 || box.right > frame.right + 1) faults.push("cut: " + text.textContent);
}
const drawn = all("svg[role=img]").filter(image => image.getBBox().width > 100).length;
const seen = [`faults [${faults}]`, `drawings ${drawn}`, document.body.innerText];
document.body.textContent = seen.join("; ");
</script>"##;

fn chromium(workspace: &Workspace, action: &str, page: &str) -> String {
    let mut command = Command::new(std::env::var_os("CHROMIUM").unwrap_or("chromium".into()));
    command.args(["--headless", "--disable-gpu", "--disable-quic", "--no-first-run"]);
    command.args([
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    ]);
    // Chromium refuses to run as root with its sandbox.
    if Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout == b"0\n") {
        command.arg("--no-sandbox");
    }
    command.arg(format!("--user-data-dir={}", workspace.path("profile").display()));
    command.args(["--window-size=720,1000", action]);
    let output = command.arg(format!("file://{}", workspace.path(page).display())).output();
    let output = output.expect("this test needs chromium");
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

#[test]
#[ignore = "needs chromium"]
fn pages_fit_keep_names_as_text_and_print_on_a4() {
    let name = "</style></title><script>document.title = 1</script><img src=x>";
    let workspace = Workspace::with_faulty_plan();
    let settings = format!("name = \"{name}\"\n[configuration.\"</style><img>\"]");
    workspace.write("projects/yard/station.toml", settings).check(&[]).exits(1);
    let report = "out/yard/%3C%2Fstyle%3E%3Cimg%3E/report.html";
    for (page, drawings) in [(report, 5), ("out/index.html", 0)] {
        // The page's own policy would stop the probe, and hide any script that a name has let in.
        let html = workspace.read(page).replace("Content-Security-Policy", "");
        workspace.write("probed.html", html + PROBE);
        let seen = chromium(&workspace, "--dump-dom", "probed.html");
        let seen = seen.split_once("<body>").unwrap().1;
        assert!(seen.starts_with(&format!("faults []; drawings {drawings};")), "{seen}");
        assert!(seen.contains(&name.replace('<', "&lt;").replace('>', "&gt;")), "{seen}");
    }

    workspace.write("printed.html", workspace.read(report));
    let pdf = workspace.path("report.pdf");
    chromium(&workspace, &format!("--print-to-pdf={}", pdf.display()), "printed.html");
    let pdf = String::from_utf8_lossy(&std::fs::read(pdf).unwrap()).into_owned();
    let pages: Vec<_> = pdf.split("/MediaBox [0 0 ").skip(1).collect();
    assert!((3..=7).contains(&pages.len()), "{} pages", pages.len());
    for page in pages {
        let points =
            page.split([' ', ']']).take(2).map(|side| side.parse::<f64>().unwrap().round());
        assert_eq!(points.collect::<Vec<_>>(), [595.0, 842.0]);
    }
}
