// JupyterLab's own notebook widget, renderers and sanitiser, without the application around them.
// The page's address names the server's token and the notebook.
import "@jupyterlab/notebook/style/index.js";
import "@jupyterlab/theme-light-extension/style/theme.css";
import {
  CodeMirrorEditorFactory,
  CodeMirrorMimeTypeService,
  EditorExtensionRegistry,
  EditorLanguageRegistry,
  ybinding,
} from "@jupyterlab/codemirror";
import { DocumentManager } from "@jupyterlab/docmanager";
import { DocumentRegistry } from "@jupyterlab/docregistry";
import {
  NotebookActions,
  NotebookModelFactory,
  NotebookPanel,
  NotebookWidgetFactory,
} from "@jupyterlab/notebook";
import { RenderMimeRegistry, standardRendererFactories } from "@jupyterlab/rendermime";
import { ServerConnection, ServiceManager } from "@jupyterlab/services";
import { Signal } from "@lumino/signaling";
import { Widget } from "@lumino/widgets";

const query = new URLSearchParams(location.search);
const serverSettings = ServerConnection.makeSettings({
  baseUrl: `${location.origin}/`,
  wsUrl: `ws://${location.host}/`,
  token: query.get("token"),
  appendToken: true,
});
const manager = new ServiceManager({ serverSettings });
await manager.ready;

const languages = new EditorLanguageRegistry();
const extensions = new EditorExtensionRegistry();
extensions.addExtension({
  name: "binding",
  factory: ({ model }) =>
    EditorExtensionRegistry.createImmutableExtension(
      ybinding({ ytext: model.sharedModel.ysource }),
    ),
});
const editors = new CodeMirrorEditorFactory({ extensions, languages });
const registry = new DocumentRegistry();
registry.addModelFactory(new NotebookModelFactory({}));
registry.addWidgetFactory(
  new NotebookWidgetFactory({
    name: "Notebook",
    modelName: "notebook",
    fileTypes: ["notebook"],
    defaultFor: ["notebook"],
    preferKernel: true,
    canStartKernel: true,
    rendermime: new RenderMimeRegistry({ initialFactories: standardRendererFactories }),
    contentFactory: new NotebookPanel.ContentFactory({ editorFactory: editors.newInlineEditor }),
    mimeTypeService: new CodeMirrorMimeTypeService(languages),
  }),
);
const opener = { open() {}, opened: new Signal({}) };
const panel = new DocumentManager({ registry, manager, opener }).open(query.get("notebook"));
panel.node.style.height = "100vh";
Widget.attach(panel, document.body);
await panel.context.ready;
await panel.sessionContext.ready;
await panel.sessionContext.session.kernel.info;

globalThis.lab = {
  runAll: () => NotebookActions.runAll(panel.content, panel.sessionContext),
  interrupt: () => panel.sessionContext.session.kernel.interrupt(),
  save: () => panel.context.save(),
};
