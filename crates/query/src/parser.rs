use bigi_report::{Error, Result};
use serde_json::Value as Json;

use crate::{
    lexer::{Token, tokens},
    syntax::{Argument, Comparison, Name, Place, Statement, Term},
};

const COMPARISONS: [(&str, Comparison); 9] = [
    ("=", Comparison::Equal),
    ("==", Comparison::Equal),
    ("!=", Comparison::Unequal),
    ("<>", Comparison::Unequal),
    ("<", Comparison::Less),
    ("<=", Comparison::AtMost),
    (">", Comparison::More),
    (">=", Comparison::AtLeast),
    ("~", Comparison::Includes),
];

pub fn parse(query: &str) -> Result<Vec<Statement>> {
    let (mut parser, mut statements) = (Parser { tokens: tokens(query)?, next: 0 }, Vec::new());
    loop {
        // The line numbers of a printed listing.
        parser.next += usize::from(matches!(parser.peek(), Token::Number(_)));
        if *parser.peek() == Token::End {
            return Ok(statements);
        }
        statements.push(parser.statement()?);
        parser.takes(";");
    }
}

struct Parser {
    tokens: Vec<(Token, Place)>,
    next: usize,
}

impl Parser {
    fn peek(&self) -> &Token {
        &self.tokens[self.next].0
    }

    fn place(&self) -> Place {
        self.tokens[self.next].1
    }

    fn takes(&mut self, symbol: &'static str) -> bool {
        let is_next = *self.peek() == Token::Symbol(symbol);
        self.next += usize::from(is_next);
        is_next
    }

    fn expected(&self, wanted: &str) -> Error {
        let found = match self.peek() {
            Token::Word(text) | Token::Text(text) => format!("\"{}\"", bigi_report::excerpt(text)),
            Token::Number(number) => number.to_string(),
            Token::Symbol(symbol) => format!("\"{symbol}\""),
            Token::End => "the end of the query".to_owned(),
        };
        self.place()
            .error(format!("expected {wanted}, found {found}"))
            .hint("A statement reads: walls = TypeFilter(model, \"IfcWall\")")
    }

    fn expect(&mut self, symbol: &'static str) -> Result<()> {
        if self.takes(symbol) { Ok(()) } else { Err(self.expected(&format!("\"{symbol}\""))) }
    }

    /// A word, or text for a name with spaces in it.
    fn name(&mut self, wanted: &str) -> Result<Name> {
        let (Token::Word(text) | Token::Text(text)) = self.peek() else {
            return Err(self.expected(wanted));
        };
        let name = Name { text: text.clone(), place: self.place() };
        self.next += 1;
        Ok(name)
    }

    fn list<T>(
        &mut self,
        closer: &'static str,
        item: impl Fn(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.takes(closer) {
            if !items.is_empty() && !self.takes(",") && !self.takes("|") {
                return Err(self.expected(&format!("\",\" or \"{closer}\"")));
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn statement(&mut self) -> Result<Statement> {
        let target = self.name("a variable")?;
        let columns = self
            .takes("[")
            .then(|| self.list("]", |parser| parser.name("a column")))
            .transpose()?;
        self.expect("=")?;
        // `walls = rel[wall]` is short for a projection.
        if self.tokens.get(self.next + 1).is_some_and(|(token, _)| *token == Token::Symbol("[")) {
            let operator = Name { text: "Projector".to_owned(), place: self.place() };
            return Ok(Statement { target, columns, operator, arguments: vec![self.operand()?] });
        }
        let operator = self.name("an operator")?;
        self.expect("(")?;
        Ok(Statement { target, columns, operator, arguments: self.list(")", Self::argument)? })
    }

    fn argument(&mut self) -> Result<Argument> {
        let term = match self.operand()? {
            Argument::Term(term) => term,
            constant => return Ok(constant),
        };
        if matches!(self.peek(), Token::Word(word) if word == "is") {
            self.next += 1;
            return Ok(Argument::Is(term, self.name("a type")?));
        }
        match COMPARISONS.into_iter().find(|(symbol, _)| self.takes(symbol)) {
            Some((_, comparison)) => {
                Ok(Argument::Compare(term, comparison, Box::new(self.operand()?)))
            }
            None => Ok(Argument::Term(term)),
        }
    }

    fn operand(&mut self) -> Result<Argument> {
        let place = self.place();
        let constant: Json = match self.peek() {
            Token::Text(text) => text.as_str().into(),
            Token::Number(number) => (*number).into(),
            Token::Word(word) if ["true", "false"].contains(&word.to_lowercase().as_str()) => {
                word.eq_ignore_ascii_case("true").into()
            }
            Token::Word(word) if word == "unknown" => "UNKNOWN".into(),
            _ => return self.term().map(Argument::Term),
        };
        self.next += 1;
        Ok(Argument::Constant(constant, place))
    }

    fn term(&mut self) -> Result<Term> {
        let place = self.place();
        let variable = (*self.peek() != Token::Symbol("["))
            .then(|| self.name("a variable or a value"))
            .transpose()?;
        let mut term = Term { variable, column: None, path: Vec::new(), place };
        if self.takes("[") {
            term.column = Some(self.name("a column")?);
            self.expect("]")?;
        }
        while self.takes(".") {
            term.path.push(self.name("an attribute")?);
        }
        Ok(term)
    }
}
