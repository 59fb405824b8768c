// A newcomer's plant is most likely in the time zone of their browser.
for (const box of document.querySelectorAll("[data-guess-zone]")) {
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  if ([...box.list.options].some((option) => option.value === zone)) box.value = zone;
}
