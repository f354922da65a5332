// The button that copies the methods.

const paragraphs = [...document.querySelectorAll("#methods blockquote p")].map((paragraph) => paragraph.textContent);
$("#methods h2").after(copier("methods", [paragraphs.join("\n\n")]));
