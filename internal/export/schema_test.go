package export

import (
	"encoding/xml"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"rayn/internal/fixture"
)

// node is any XML element.
type node struct {
	XMLName  xml.Name
	Attrs    []xml.Attr `xml:",any,attr"`
	Children []node     `xml:",any"`
	Text     string     `xml:",chardata"`
}

func parseXML(t testing.TB, text string) node {
	t.Helper()
	var root node
	if err := xml.Unmarshal([]byte(text), &root); err != nil {
		t.Fatalf("%v in\n%s", err, text)
	}
	return root
}

func (n node) attr(name string) string {
	for _, a := range n.Attrs {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// all returns the outermost descendants of a name, and of theirs along a path of further names.
func (n node) all(path ...string) (found []node) {
	for _, child := range n.Children {
		switch {
		case child.XMLName.Local != path[0]:
			found = append(found, child.all(path...)...)
		case len(path) > 1:
			found = append(found, child.all(path[1:]...)...)
		default:
			found = append(found, child)
		}
	}
	return found
}

// schema checks a document against the XSD file of QuakeML's event description, which uses little of XSD:
// elements in any order and number, attributes, and restrictions of simple types.
type schema struct {
	namespace string
	types     map[string]node
	patterns  map[string]*regexp.Regexp
}

var builtInTypes = map[string]*regexp.Regexp{
	"xs:string":   regexp.MustCompile(``),
	"xs:anyURI":   regexp.MustCompile(`^\S*$`),
	"xs:integer":  regexp.MustCompile(`^-?\d+$`),
	"xs:double":   regexp.MustCompile(`^-?\d+(\.\d+)?([eE][-+]?\d+)?$`),
	"xs:dateTime": regexp.MustCompile(`^\d{4}-\d\d-\d\dT\d\d:\d\d:[0-5]\d(\.\d+)?Z$`),
}

func loadSchema(t testing.TB) *schema {
	t.Helper()
	text, err := os.ReadFile(fixture.Path(t, "schemas", "QuakeML-BED-1.2.xsd"))
	if err != nil {
		t.Fatal(err)
	}
	root := parseXML(t, string(text))
	s := &schema{namespace: root.attr("targetNamespace"), types: map[string]node{}, patterns: map[string]*regexp.Regexp{}}
	for _, definition := range root.Children {
		s.types["bed:"+definition.attr("name")] = definition
	}
	for _, pattern := range root.all("pattern") {
		// XSD's \w has no underscore. Leaving out its letters beyond ASCII only makes the check stricter.
		s.patterns[pattern.attr("value")] = regexp.MustCompile("^(" + strings.ReplaceAll(pattern.attr("value"), `[\w`, `[A-Za-z`) + ")$")
	}
	return s
}

func (s *schema) document(root node) error {
	if root.XMLName != (xml.Name{Space: "http://quakeml.org/xmlns/quakeml/1.2", Local: "quakeml"}) || len(root.Children) != 1 {
		return fmt.Errorf("the root is %v, with %d children", root.XMLName, len(root.Children))
	}
	return s.element(root.Children[0], s.types["bed:eventParameters"])
}

func (s *schema) element(n, declaration node) (err error) {
	if n.XMLName != (xml.Name{Space: s.namespace, Local: declaration.attr("name")}) {
		return fmt.Errorf("element %v is not allowed here", n.XMLName)
	}
	typ := s.types[declaration.attr("type")]
	for _, a := range n.Attrs {
		err = errors.Join(err, s.value(a.Value, named(typ.all("attribute"), a.Name.Local)))
	}
	for _, a := range typ.all("attribute") {
		if a.attr("use") == "required" && n.attr(a.attr("name")) == "" {
			err = errors.Join(err, fmt.Errorf("%s lacks %s", n.XMLName.Local, a.attr("name")))
		}
	}
	for _, child := range n.Children {
		err = errors.Join(err, s.element(child, named(typ.all("element"), child.XMLName.Local)))
	}
	if typ.XMLName.Local != "complexType" {
		err = errors.Join(err, s.value(n.Text, declaration))
	}
	return err
}

func named(declarations []node, name string) node {
	if i := slices.IndexFunc(declarations, func(d node) bool { return d.attr("name") == name }); i >= 0 {
		return declarations[i]
	}
	return node{}
}

// value checks a text against a declaration, a simple type or a restriction, and against the type which that builds on.
func (s *schema) value(text string, rule node) error {
	if inner := rule.all("restriction"); len(inner) > 0 {
		rule = inner[0]
	}
	choices := rule.all("enumeration")
	ok := len(choices) == 0 || slices.ContainsFunc(choices, func(c node) bool { return c.attr("value") == text })
	for _, limit := range rule.all("maxLength") {
		var most int
		_, err := fmt.Sscan(limit.attr("value"), &most)
		ok = ok && err == nil && utf8.RuneCountInString(text) <= most
	}
	for _, pattern := range rule.all("pattern") {
		ok = ok && s.patterns[pattern.attr("value")].MatchString(text)
	}
	base := rule.attr("base") + rule.attr("type")
	if next, defined := s.types[base]; ok && defined {
		return s.value(text, next)
	}
	if form := builtInTypes[base]; !ok || form == nil || !form.MatchString(text) {
		return fmt.Errorf("%q is no valid %s", text, base)
	}
	return nil
}

// validate checks a document against the schema here, and with libxml2 too where xmllint is installed.
func validate(t *testing.T, text string) error {
	t.Helper()
	ours := loadSchema(t).document(parseXML(t, text))
	if _, err := exec.LookPath("xmllint"); err != nil {
		t.Log("xmllint is not installed, so there is no second opinion")
		return ours
	}
	cmd := exec.Command("xmllint", "--nonet", "--noout", "--schema", fixture.Path(t, "schemas", "QuakeML-1.2.xsd"), "-")
	cmd.Stdin = strings.NewReader(text)
	if output, err := cmd.CombinedOutput(); (err == nil) != (ours == nil) {
		t.Errorf("the check here says %v, and xmllint says %s", ours, output)
	}
	return ours
}

func TestTheSchemaCheckFindsFaults(t *testing.T) {
	good := write(t, testOptions(QuakeML), story()...).text.String()
	for from, to := range map[string]string{
		`stationCode="AR"`: `stationCode="NINELONG9"`, `networkCode="YR"`: "", `networkCode="SA"`: `networkCode="SA" colour="red"`,
		"smi:local/SGS/pick/p": "smi:local/SGS/pick/p p", "smi:local": "smi:_local", ">negative<": ">down<", "phaseHint>": "phaseName>",
		">8250.0<": ">deep<", "<stationCount>5": "<stationCount>5.0", "2023-12-31T": "2023-12-31 ", "xmlns/bed/1.2": "xmlns/bed/1.1",
	} {
		if validate(t, strings.ReplaceAll(good, from, to)) == nil {
			t.Errorf("%s passes in place of %s", to, from)
		}
	}
}
