// Finds and makes the page's elements.

const $ = (selector) => document.querySelector(selector);

function html(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  for (const child of children.flat()) if (child) element.append(child);
  return element;
}

// Where the browser keeps its clipboard from us, the text is shown selected, ready for Ctrl+C.
function copier(what, lines) {
  const button = html("button", { className: "copy" }, `Copy ${what}`);
  button.onclick = async () => {
    const value = lines.join("\n");
    try {
      await navigator.clipboard.writeText(value);
      button.textContent = `Copied ${what}`;
    } catch {
      const field = html("textarea", { value, readOnly: true, ariaLabel: what });
      button.replaceWith(field);
      field.focus();
      field.select();
    }
  };
  return button;
}
